// Kaluma's side of an installation over the console (repl.c). The console runs a line of up to 1023 characters at
// a time, so each step is one expression, and the host compares what is read back.
import { kalumaPico } from "../../../boards/kaluma-pico.js";
import type { Survey } from "../../../lib/resident/install-job.js";
import { Kaluma } from "../../../lib/resident/kaluma.js";
import { BusError } from "../../base/errors.js";
import { KALUMA_HEADER_SIZE, KALUMA_MARK, KALUMA_STARTED } from "../../build/resident/boot-code.js";
import type { Installation } from "../../build/resident/installation.js";
import type { BoardConsole } from "./console.js";
import type { ConsoleDialect } from "./dialect.js";

/** No key clears the line. This goes to its start and makes it a syntax error, so that none of it runs. */
const SPOIL_LINE = "\x01)\r";
const RED_SYNTAX_ERROR = /\[31mSyntaxError/;
const CTRL_C = "\x03";

const GREETING_MS = 1000;
const STEP_MS = 10_000;
const START_MS = 20_000;
const BREAK_MS = 700;
const MOST_ASKS = 3;
const PIECE_SIZE = 2 * Kaluma.PageSize;
/** JerryScript keeps the text of every literal until it is reset, so it is reset after this many pieces. */
const PIECES_PER_RESET = 48;
const SECTORS_PER_LINE = 8;
const OLDEST_VERSION = "1.2";
/** The sector where the program starts, by `board.name` (board.h). Kaluma has no call that gives it. */
const PROGRAM_SECTORS: Record<string, number | undefined> = {
  pico: 4,
  "pico-w": 4,
  pico2: 16,
  "pico2-w": 16,
  linux: 4,
};
/** Kaluma takes a program that starts with one of these for none. */
const NO_PROGRAM = "\xff\0";
/** Of the `rp2` target (gpio.c). */
const HIGHEST_PIN = 29;

const DEVICE = 'new (require("flash").Flash)()';
/** A resident's watchdog outlives a reset of the engine. Feeding one that was never started does nothing. */
const FEED = 'require("wdt").WDT.prototype.feed()';

const typed = (statement: string): string => `${statement}\r`;
const place = (address: number): number[] => [
  Math.floor(address / Kaluma.SectorSize),
  address % Kaluma.SectorSize,
];

/** Every expression given here may be evaluated twice without harm. */
async function demand<Value>(console: BoardConsole, expression: string): Promise<Value> {
  for (let ask = 0; ask < MOST_ASKS; ask++) {
    console.forget();
    const answer = await console.ask<Value>(expression, STEP_MS, typed);
    if (answer) return answer.value;
    if (ask < MOST_ASKS - 1) await console.type(SPOIL_LINE);
  }
  throw console.failure("the board stopped answering; reset it and install again");
}

/** Reads flash, after programming it with `data` if that is given. Bytes are characters here. */
async function exchange(
  console: BoardConsole,
  address: number,
  length: number,
  data?: string,
): Promise<string> {
  const write = data === undefined ? "" : `${FEED},f.write(s,atob("${btoa(data)}"),o),`;
  const expression = `((f,b,s,o)=>(${write}f.read(s,b,o),btoa(b)))(${DEVICE},new Uint8Array(${length}),${place(address)})`;
  return atob(await demand<string>(console, expression));
}

/** Runs a command of the console that prints a number. Only the echo tells that from what a program prints. */
async function demandNumber(console: BoardConsole, command: string): Promise<number> {
  for (let ask = 0; ask < MOST_ASKS; ask++) {
    console.forget();
    await console.type(typed(".echo on") + typed(command));
    const answer = await console.expect(new RegExp(`${command}\\r\\n(\\d+)\\r\\n`), STEP_MS);
    if (answer) return Number(answer[1]);
  }
  throw console.failure("the board stopped answering; reset it and install again");
}

async function firmwareProblem(console: BoardConsole, { plan }: Installation): Promise<string | undefined> {
  const [version, modules, heap] = await demand<[string, string[], number]>(
    console,
    "[process.version,process.builtin_modules,process.memoryUsage().heapTotal]",
  );
  if (version.localeCompare(OLDEST_VERSION, "en", { numeric: true }) < 0)
    return `Kaluma ${version} is too old; ${OLDEST_VERSION} is needed`;
  const missing = ["uart", "flash", "wdt"].find((name) => !modules.includes(name));
  if (missing) return `this build of Kaluma has no ${missing} module`;
  // An app is on the heap twice over while it is loaded.
  if (plan && heap < 2 * plan.layout.slotSize)
    return `a heap of ${heap} bytes cannot load an app that fills its slot; lower flash.maxSlotSize in a board file`;
  return undefined;
}

/** Opening the UART to find out would drive its pins, so this goes by what the `rp2` target allows (uart.c). */
async function wiringProblem(console: BoardConsole, { wiring }: Installation): Promise<string | undefined> {
  if ((await demand<string>(console, "process.platform")) !== "rp2") return undefined;
  const { uart, tx, rx, driverEnable } = wiring;
  const numberOf = (name = ""): number => Number(name.replace(/\D+/, ""));
  const able = kalumaPico.uarts[`UART${numberOf(uart)}`];
  if (!able) return `this board has no ${uart}; choose other wiring`;
  if (numberOf(driverEnable) > HIGHEST_PIN) return `this board has no ${driverEnable}; choose other wiring`;
  if (!able.tx.includes(`GP${numberOf(tx)}`) || !able.rx.includes(`GP${numberOf(rx)}`))
    return `${uart} cannot have TX on ${tx} and RX on ${rx}; choose other pins`;
  return undefined;
}

/** If there is a program, its text must end where Kaluma says. Otherwise only the board's name can tell. */
async function isProgramAt(console: BoardConsole, address: number, engineBoard: string): Promise<boolean> {
  const length = await demandNumber(console, ".flash -s");
  const hasText = !NO_PROGRAM.includes(await exchange(console, address, 1));
  if (length > 0) return hasText && (await exchange(console, address + length - 1, 2)).indexOf("\0") === 1;
  const sector = PROGRAM_SECTORS[engineBoard];
  return !hasText && (sector === undefined || address === sector * Kaluma.SectorSize);
}

/** The key-value store lies before the program's area and the file system behind it, and neither may be erased. */
async function flashProblem(console: BoardConsole, { board }: Installation): Promise<string | undefined> {
  const { address, pages, pageSize } = board.flash.storage;
  const geometry = `[${Kaluma.SizeOperation},${Kaluma.CountOperation}].map(o=>${DEVICE}.ioctl(o))`;
  const [size, count] = await demand<number[]>(console, geometry);
  const advice = "correct flash.storage in a board file";
  if (size !== pageSize || address + pages * pageSize > size * count)
    return `its flash is not as the board file says, but ${count} sectors of ${size} bytes; ${advice}`;
  const room = await demandNumber(console, ".flash -t");
  if (pages * pageSize > room) return `its program has only ${room / size} sectors, not ${pages}; ${advice}`;
  if (!(await isProgramAt(console, address, board.engineBoard)))
    return `its program does not start at 0x${address.toString(16)}; ${advice}`;
  return undefined;
}

async function takeSurvey(console: BoardConsole, installation: Installation): Promise<Survey> {
  const { board, bootCode } = installation;
  const { address } = board.flash.storage;
  const nothing = { files: [], rawData: false };
  const problem =
    (await firmwareProblem(console, installation)) ??
    (await wiringProblem(console, installation)) ??
    (await flashProblem(console, installation));
  if (problem) return { ...nothing, problem };
  const header = await exchange(console, address, KALUMA_HEADER_SIZE);
  if (!header.startsWith(KALUMA_MARK)) return { ...nothing, program: !NO_PROGRAM.includes(header[0]) };
  // Kaluma's own tools write the start first, so a program that they left unfinished has no end.
  const isSame =
    bootCode.startsWith(header) && (await exchange(console, address + bootCode.length, 1)) === "\0";
  return { ...nothing, node: isSame ? "same" : "other" };
}

async function resetEngine(console: BoardConsole): Promise<void> {
  await demand(console, FEED);
  await console.type(typed(".reset"));
}

async function erase(console: BoardConsole, { board }: Installation): Promise<void> {
  const { address, pages } = board.flash.storage;
  const sectors = Array.from({ length: pages }, (_, index) => place(address)[0] + index);
  while (sectors.length > 0) {
    const some = sectors.splice(0, SECTORS_PER_LINE);
    await demand(console, `[${some}].forEach(s=>(${FEED},${DEVICE}.ioctl(${Kaluma.EraseOperation},s)))`);
  }
}

/** The first piece goes last, because Kaluma takes a program that starts with FF for none. */
async function writeProgram(
  console: BoardConsole,
  { board, bootCode }: Installation,
  onProgress: (fraction: number) => void,
): Promise<void> {
  const count = Math.ceil((bootCode.length + 1) / PIECE_SIZE);
  for (let done = 0; done < count; done++) {
    onProgress(done / count);
    if ((done + 1) % PIECES_PER_RESET === 0) await resetEngine(console);
    const offset = (count - 1 - done) * PIECE_SIZE;
    const address = board.flash.storage.address + offset;
    const data = `${bootCode}\0`.slice(offset, offset + PIECE_SIZE).padEnd(PIECE_SIZE, "\xff");
    if ((await exchange(console, address, PIECE_SIZE, data)) !== data)
      throw new BusError(`not installed: flash at ${address} reads back wrong`);
  }
}

/** `.load` starts the program without a reset of the chip, which would drop the USB port. */
async function start(console: BoardConsole): Promise<void> {
  await demand(console, FEED);
  console.forget();
  await console.type(typed(".load"));
}

async function confirmStart(console: BoardConsole): Promise<boolean> {
  const answer = await console.ask<boolean>(`global.${KALUMA_STARTED}`, START_MS, typed);
  if (answer?.value) return true;
  throw console.failure("the resident is written, but the node did not start");
}

export const kaluma: ConsoleDialect = {
  async greet(console) {
    await console.type(SPOIL_LINE);
    // No more is typed at another engine: one that is busy could fill its queue, and miss the Ctrl-C.
    if (!(await console.expect(RED_SYNTAX_ERROR, GREETING_MS))) return undefined;
    const facts = 'typeof board=="object"&&[board.name,process.version,board.uid]';
    const answer = await console.ask<false | string[]>(facts, GREETING_MS, typed);
    if (!answer?.value) return undefined;
    const [engineBoard, version, serialNumber] = answer.value;
    return { engineBoard, firmware: `Kaluma ${version}`, device: "USB", serialNumber };
  },

  async interrupt(console) {
    // The space keeps an Espruino on Linux from taking it as a request to end.
    await console.type(` ${CTRL_C}`);
    await console.pause(BREAK_MS);
  },

  async prepare(console, { installation }, mustErase) {
    const survey = await takeSurvey(console, installation);
    return {
      survey,
      async write(onProgress) {
        if (mustErase || survey.node !== "same") {
          await resetEngine(console);
          await erase(console, installation);
          await writeProgram(console, installation, onProgress);
        }
        await start(console);
      },
      confirmStart: () => confirmStart(console),
    };
  },
};
