// Espruino's Linux build as a board on a desk: a console on one pty, and a bus on another.
import { spawn } from "node:child_process";
import { openSync } from "node:fs";
import { ReadStream, WriteStream } from "node:tty";
import { scratchFolder } from "./cli.js";
import { ptyPair, track } from "./processes.js";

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
  const [[usb, port], [uart, bus]] = [await ptyPair(), await ptyPair()];
  const child = startEspruino(scratchFolder());
  const [input, output] = [new ReadStream(openSync(usb, "r")), new WriteStream(openSync(usb, "w"))];
  for (const stream of [input, output]) stream.on("error", () => stream.destroy());
  input.pipe(child.stdin, { end: false });
  child.stdout.pipe(output);
  child.on("exit", () => [input, output].forEach((stream) => stream.destroy()));
  return { child, port, uart, bus };
}
