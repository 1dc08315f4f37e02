// The real `jerry` shell as the engine of a simulated node: the bus, flash, timers and watchdog stay the simulator's.
import { execFileSync, spawn } from "node:child_process";
import { closeSync, constants, openSync, readFileSync, readSync, writeSync } from "node:fs";
import { join } from "node:path";
import { createEmbedderGlobals } from "../../host/sim/jerryscript/embedder.js";
import { scratchFolder } from "./cli.js";
import { track } from "./processes.js";

export const JERRY_PORT = readFileSync(new URL("jerry-port.js", import.meta.url), "utf8");
const PROMPT = "jerry> ";

/** Statements that give the port its copy of `bytes`. */
export function storeStatements(address, bytes) {
  return Array.from({ length: Math.ceil(bytes.length / 256) }, (_, page) =>
    bytes.subarray(page * 256, (page + 1) * 256),
  )
    .map((piece, page) => piece.some((byte) => byte !== 0xff) && `store(${address + page * 256},[${piece}]);`)
    .filter(Boolean);
}

/** The virtual clock cannot wait, so the shell is on FIFOs, which can be read without returning to Node's loop. */
function startShell() {
  const [input, output] = ["in", "out"].map((name) => join(scratchFolder(), name));
  execFileSync("mkfifo", [input, output]);
  const typing = openSync(input, "r+");
  const opener = openSync(output, constants.O_RDONLY | constants.O_NONBLOCK);
  const ends = [openSync(input, "r"), openSync(output, "w")];
  const reading = openSync(output, "r");
  track(spawn(process.env.JERRY_BIN, [], { stdio: [...ends, ends[1]] }));
  [opener, ...ends].forEach((file) => closeSync(file));
  const buffer = Buffer.alloc(65536);

  function listen() {
    let text = "";
    for (let size = 1; size && !text.endsWith(PROMPT);)
      text += buffer.toString("latin1", 0, (size = readSync(reading, buffer)));
    return { text, isAlive: text.endsWith(PROMPT) };
  }

  listen();
  return {
    run(line) {
      writeSync(typing, `${line}\n`);
      return listen();
    },
    end: () => [typing, reading].forEach((file) => closeSync(file)),
  };
}

/** For `prepare` of a simulated `jerryscript` node. `node.fatalErrors` lists what stopped a shell. */
export function useJerry(node) {
  let shell;
  node.fatalErrors = [];
  node.engine = {
    boot(machine) {
      const globals = createEmbedderGlobals(machine);
      const functions = { ...globals, ...globals.multidropPort };
      shell?.end();
      shell = startShell();

      const revive = (value) => {
        if (value?.bytes !== undefined) return Uint8Array.from(value.bytes.split(","));
        if (value?.callback === undefined) return value;
        return (bytes) => run(`call(${value.callback}${bytes ? `,[${bytes}]` : ""})`);
      };

      function run(line) {
        const { text, isAlive } = shell.run(line);
        for (const [, call] of text.matchAll(/^@(.*)/gm)) {
          const [name, ...values] = JSON.parse(call);
          functions[name](...values.map(revive));
        }
        if (isAlive && !text.includes("Unhandled exception")) return;
        node.fatalErrors.push(isAlive ? text : "the shell ended");
        machine.stop();
      }

      run(JERRY_PORT.replace(/^\/\/.*/gm, "").replaceAll("\n", " "));
      storeStatements(node.board.flash.storage.address, node.flash.contents).forEach(run);
      run(node.installation.bootCode);
    },
  };
}
