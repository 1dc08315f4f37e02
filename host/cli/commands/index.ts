import type { Command } from "commander";

interface CommandModule {
  register(program: Command): void;
}

/** Every command, in the order of `--help`. */
export const commands: Record<string, () => Promise<CommandModule>> = {
  init: () => import("./init.js"),
  build: () => import("./build.js"),
  install: () => import("./install.js"),
  flash: () => import("./flash.js"),
  verify: () => import("./verify.js"),
  dump: () => import("./dump.js"),
  erase: () => import("./erase.js"),
  rollback: () => import("./rollback.js"),
  restart: () => import("./restart.js"),
  configure: () => import("./configure.js"),
  keygen: () => import("./keygen.js"),
  image: () => import("./image.js"),
  scan: () => import("./scan.js"),
  read: () => import("./read.js"),
  write: () => import("./write.js"),
  get: () => import("./get.js"),
  set: () => import("./set.js"),
  stream: () => import("./stream.js"),
  profiles: () => import("./profiles.js"),
  "stand-in": () => import("./stand-in.js"),
  raw: () => import("./raw.js"),
  diag: () => import("./diag.js"),
  monitor: () => import("./monitor.js"),
  ports: () => import("./ports.js"),
  ui: () => import("./ui.js"),
  sim: () => import("./sim.js"),
};
