// Espruino's Linux build as a board on a desk: a console on one pty, and a bus on another.
import { spawn } from "node:child_process";
import { scratchFolder } from "./cli.js";
import { ptyOn, ptyPair, track } from "./processes.js";

/** Its input stays an open pipe: at the end of input it stops reading its serial ports. */
export function startEspruino(folder, ...args) {
  const child = track(spawn(process.env.ESPRUINO_BIN, args, { cwd: folder }));
  child.output = "";
  child.stdout.on("data", (chunk) => (child.output += chunk));
  child.stdin.on("error", () => child.stdin.destroy());
  return child;
}

/** `uart` is the node's end of the bus, and `bus` the master's. */
export async function startBoard() {
  const [uart, bus] = await ptyPair();
  const child = startEspruino(scratchFolder());
  return { child, uart, bus, port: await ptyOn(child) };
}
