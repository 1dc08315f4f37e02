// Espruino's side of an installation over the console. The keys are those of `jsiHandleConsoleChar`.
import type { Survey } from "../../lib/resident/install-job.js";
import { crc32 } from "../app-image/image.js";
import { BusError } from "../errors.js";
import { installStatements } from "../resident/script.js";
import { printable } from "../text/format.js";
import type { BoardConsole } from "./console.js";
import type { Dialect } from "./dialect.js";

const CLEAR_LINE = "\x1b[2H";
const NO_ECHO = "\x10";
const CTRL_C = "\x03";

const GREETING_MS = 1000;
/** Longer than the slowest board takes to erase all its Storage. */
const ERASE_MS = 120_000;
const STEP_MS = 10_000;
const START_MS = 15_000;
const BREAK_MS = 700;
/** With what surrounds it, a line fits the smallest receive queue. */
const PIECE_SIZE = 640;
const MOST_SENDS = 4;
/** The global that holds a statement while it arrives. */
const TEXT = "multidropText";
/** `E.setConsole` prints this on the console that it leaves. */
const MOVED = /-> \w+\r?\n/;

const typed = (statement: string): string => `${CLEAR_LINE}${NO_ECHO}${statement}\n`;

async function demand<Value>(console: BoardConsole, expression: string, timeoutMs = STEP_MS): Promise<Value> {
  console.forget();
  const answer = await console.ask<Value>(expression, timeoutMs, typed);
  if (!answer) throw console.failure("the board stopped answering; reset it and install again");
  return answer.value;
}

/** Runs a statement only once the board has it intact, since a console has no checks of its own. */
async function run(console: BoardConsole, statement: string, timeoutMs?: number): Promise<string | null> {
  const pieces = statement.match(new RegExp(`.{1,${PIECE_SIZE}}`, "gs")) as string[];
  const stores = pieces.map((piece, index) => `global.${TEXT}${index ? "+=" : "="}${JSON.stringify(piece)}`);
  const checksum = crc32(new TextEncoder().encode(statement));
  for (let send = 0; send < MOST_SENDS; send++) {
    for (const store of stores.slice(0, -1)) await demand(console, `(${store}).length`);
    const guarded = `E.CRC32(${stores.at(-1)})>>>0==${checksum}&&[eval(${TEXT})]`;
    const result = await demand<false | [string | null]>(console, guarded, timeoutMs);
    if (result) return result[0];
  }
  throw new BusError("the console keeps losing characters; check the cable, or the board is out of memory");
}

async function step(console: BoardConsole, statement: string, timeoutMs?: number): Promise<void> {
  const problem = await run(console, statement, timeoutMs);
  if (problem) throw new BusError(`not installed: ${printable(problem)}`);
}

async function confirmStart(console: BoardConsole, uart: string): Promise<boolean> {
  const { clock } = console.transport;
  const deadline = clock.now() + START_MS;
  // The installer is gone once the board has restarted.
  const listens = `global.multidrop?"not yet":${uart}["#ondata"]!==undefined`;
  // Nothing is typed at first, in case this port is about to become the bus.
  await console.expect(MOVED, BREAK_MS);
  while (clock.now() < deadline) {
    if (MOVED.test(console.heard)) return false;
    const answer = await console.ask<boolean | "not yet">(listens, GREETING_MS, typed);
    if (answer?.value === false || /Uncaught|ERROR/.test(console.heard)) break;
    if (answer?.value === true) return true;
  }
  throw console.failure("the resident is written, but the node did not start");
}

export const espruino: Dialect = {
  async greet(console) {
    const facts = 'typeof E!="undefined"&&[process.env.BOARD,process.env.VERSION,process.env.CONSOLE]';
    const answer = await console.ask<false | string[]>(facts, GREETING_MS, typed);
    if (console.heard.includes("password>"))
      throw new BusError("the console asks for a password; remove it with E.setPassword() first");
    if (!answer?.value) return undefined;
    const [engineBoard, version, device] = answer.value;
    return { engineBoard, firmware: `Espruino ${version}`, device };
  },

  async interrupt(console) {
    // On an empty line, Ctrl-C would count towards ending the Linux build.
    await console.type(` ${CTRL_C}`);
    // A build with a debugger stops in it, and a second Ctrl-C ends the code.
    if (await console.expect(/debug>/, BREAK_MS)) await console.type(` ${CTRL_C}`);
    await console.pause(BREAK_MS);
  },

  async prepare(console, { installer, installation }, erase) {
    const [create, , ...steps] = installStatements(installer, installation, { erase });
    await run(console, `${create}0`);
    return {
      survey: await demand<Survey>(console, "multidrop.survey"),
      async write(onProgress) {
        await step(console, "multidrop.begin(true)", ERASE_MS);
        for (const [index, statement] of steps.entries()) {
          onProgress(index / steps.length);
          await step(console, statement);
        }
      },
      confirmStart: () => confirmStart(console, installation.wiring.uart),
    };
  },
};
