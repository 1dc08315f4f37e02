import { joltjs } from "../../boards/joltjs.js";
import { bundle } from "../../host/build/compiler/bundle.js";
import { buildResident, buildStub } from "../../host/build/resident/build.js";
import { pretokenise } from "../../host/build/resident/tokens.js";
import { root } from "./cli.js";

const stored = (code) => pretokenise(`(${code})`).length;

const resident = async (features) =>
  stored(await buildResident({ board: joltjs, mode: "rtu", keyed: false, bootloader: true, ...features }));

const SLAVE = `import * as lib from "./lib/index.js";
export default function (address, line, options) {
  const kernel = lib.createPortableKernel(lib.modbusCrcBitwise);
  const slave = lib.createSlave(kernel, address);
  lib.installReads(slave);
  lib.installWrites(slave);
  return [slave, lib.createRtuLink(slave, kernel, line, options)];
}`;

/** Bytes of flash on a Jolt.js, each measured when it is called. */
export const sizes = {
  resident: () => resident({}),
  "resident with a key": () => resident({ keyed: true }),
  "resident with a key and the engine's SHA-256": () =>
    resident({ keyed: true, board: { ...joltjs, sha256: true } }),
  stub: async () => stored(await buildStub(joltjs)),
  "resident with every function": () => resident({ functions: "all" }),
  "resident with a key, in ES5": () =>
    resident({ keyed: true, board: { ...joltjs, kernel: "byte", sha256: true } }),
  "resident without a bootloader": () => resident({ bootloader: false }),
  "slave alone in ES5: receiver, functions 1-6, 15, 16": async () =>
    stored((await bundle({ entry: { source: SLAVE, directory: root }, mangleProperties: true })).code),
};
