// Espruino's side of an installation over the console. The keys are those of `jsiHandleConsoleChar`.
import type { Survey } from "../../../lib/resident/install-job.js";
import { crc32 } from "../../build/image/image.js";
import { BusError } from "../../base/errors.js";
import { installStatements } from "../../build/resident/script.js";
import { printable } from "../../base/text/format.js";
import type { BoardConsole } from "./console.js";
import type { ConsoleDialect } from "./dialect.js";

const CLEAR_LINE = "\x1b[2H";
const NO_ECHO = "\x10";
const CTRL_C = "\x03";

const GREETING_MS = 1000;
/** Longer than the slowest board takes to erase all its Storage. */
const ERASE_MS = 120_000;
const STEP_MS = 5000;
const START_MS = 15_000;
const BREAK_MS = 700;
/** With what surrounds it, a line fits the smallest receive queue. */
const PIECE_SIZE = 640;
const MOST_BREAKS = 4;
const MOST_ASKS = 3;
const MOST_SENDS = 4;
/** The global that holds a statement while it arrives. */
const TEXT = "multidropText";
/** The global that holds the number and the result of the last statement that was run. */
const LAST = "multidropLast";
/** `E.setConsole` prints this on the console that it leaves. */
const MOVED = /-> \w+\r?\n/;

const typed = (statement: string): string => `${CLEAR_LINE}${NO_ECHO}${statement}\n`;

/** Every expression given here may be evaluated twice without harm, so one that gets no answer is typed again. */
async function demand<Value>(console: BoardConsole, expression: string, timeoutMs = STEP_MS): Promise<Value> {
  for (let ask = 0; ask < MOST_ASKS; ask++) {
    console.forget();
    const answer = await console.ask<Value>(expression, timeoutMs, typed);
    if (answer) return answer.value;
  }
  throw console.failure("the board stopped answering; reset it and install again");
}

/**
 * Runs a statement once, and only when the board has it intact, since a console has no checks of its own. Each
 * has a higher `number` than the one before. Throws the problem that the statement returns, if it does.
 */
async function run(
  console: BoardConsole,
  number: number,
  statement: string,
  timeoutMs?: number,
): Promise<void> {
  const pieces = statement.match(new RegExp(`.{1,${PIECE_SIZE}}`, "gs")) as string[];
  const stores = pieces.map((piece, index) => `global.${TEXT}${index ? "+=" : "="}${JSON.stringify(piece)}`);
  const isIntact = `E.CRC32(${stores.pop()})>>>0==${crc32(new TextEncoder().encode(statement))}`;
  const guarded = `${LAST}[0]>=${number}?${LAST}:${isIntact}&&(${LAST}=[${number},eval(${TEXT})])`;
  for (let send = 0; send < MOST_SENDS; send++) {
    for (const store of stores) await demand(console, `(${store}).length`);
    const result = await demand<false | [number, string | null]>(console, guarded, timeoutMs);
    if (result && result[1]) throw new BusError(`not installed: ${printable(result[1])}`);
    if (result) return;
  }
  throw new BusError("the console keeps losing characters; check the cable, or the board is out of memory");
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

export const espruino: ConsoleDialect = {
  async greet(console) {
    const facts =
      'typeof E!="undefined"&&[process.env.BOARD,process.env.VERSION,process.env.CONSOLE,process.env.SERIAL]';
    const answer = await console.ask<false | string[]>(facts, GREETING_MS, typed);
    if (console.heard.includes("password>"))
      throw new BusError("the console asks for a password; remove it with E.setPassword() first");
    if (!answer?.value) return undefined;
    const [engineBoard, version, device, serialNumber] = answer.value;
    return { engineBoard, firmware: `Espruino ${version}`, device, serialNumber };
  },

  async interrupt(console) {
    // A build with a debugger stops in it at the first Ctrl-C, and ends the code at the next.
    for (let sent = 0; sent < MOST_BREAKS; sent++) {
      console.forget();
      // On an empty line, Ctrl-C would count towards ending the Linux build.
      await console.type(` ${CTRL_C}`);
      await console.pause(BREAK_MS);
      if (console.heard && !console.heard.includes("debug>")) return;
    }
  },

  async prepare(console, { installer, installation }, erase) {
    const { checks, writes } = installStatements(installer, installation, { erase });
    await demand(console, `global.${LAST}=[0]`);
    let number = 0;
    for (const statement of checks) await run(console, ++number, `${statement}0`);
    return {
      survey: await demand<Survey>(console, "multidrop.survey()"),
      async write(onProgress) {
        await run(console, ++number, "multidrop.begin(true)", ERASE_MS);
        for (const [index, statement] of writes.entries()) {
          onProgress(index / writes.length);
          await run(console, ++number, statement);
        }
      },
      confirmStart: () => confirmStart(console, installation.wiring.uart),
    };
  },
};
