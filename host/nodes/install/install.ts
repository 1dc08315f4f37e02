// Puts the resident on a board through its console. It uses no Node built-ins, so the web page runs it too.
import { type Board, boards } from "../../../boards/index.js";
import type { Survey } from "../../../lib/resident/install-job.js";
import { BusError, UsageError } from "../../base/errors.js";
import { ExceptionError, TimeoutError } from "../../bus/master/errors.js";
import { Master } from "../../bus/master/master.js";
import type { Installation, Payload } from "../../build/resident/installation.js";
import { printable } from "../../base/text/format.js";
import type { LineSettings } from "../../bus/transport/line.js";
import type { Transport } from "../../bus/transport/transport.js";
import { BoardConsole } from "./console.js";
import type { ConsoleDialect, Greeting } from "./dialect.js";
import { espruino } from "./espruino.js";
import { kaluma } from "./kaluma.js";

/** An embedder's program has no console that is known here. */
type ConsoleEngine = Exclude<Board["engine"], "jerryscript">;

const dialects: Record<ConsoleEngine, ConsoleDialect> = { espruino, kaluma };

export function hasConsole({ engine }: Board): boolean {
  return engine in dialects;
}

/** Throws for a board that cannot be installed this way. */
export function consoleEngineOf(board: Board): ConsoleEngine {
  if (hasConsole(board)) return board.engine as ConsoleEngine;
  throw new UsageError(`${board.name} has no console to install through; write its script with -o`);
}

/** USB ignores the rate. Behind a bridge the ESP32's console has the first, and a bare UART's the second. */
const CONSOLE_BAUDS = [115200, 9600];
const GREETINGS = 2;
const BUS_RETRIES = 10;

export interface ConsoleInstallOptions {
  /** Detected if it is not given. */
  board?: Board;
  /** Works out what goes on the board, once it is known which it is. */
  payloadFor(board: Board): Promise<Payload>;
  /** Erases without asking, even a node that is already installed just so. */
  erase?: boolean;
  /** Is asked before anything of the user's is erased. Without it, the answer is no. */
  mayErase?(what: string): Promise<boolean>;
  /** The console's rate. By default the usual ones are tried. */
  baud?: number;
  signal?: AbortSignal;
  onLog?(text: string): void;
  onProgress?(fraction: number): void;
}

export interface InstallResult {
  installation: Installation;
  firmware: string;
  /** The chip's, by which `commission` knows the node. */
  serialNumber?: string;
  /** The board had this very node already, and was only restarted. */
  unchanged: boolean;
  /** False if the resident moved the console off this port as it began, so that it could not be asked. */
  confirmed: boolean;
}

type Detected = Greeting & { engine: ConsoleEngine };

export function consoleLine(baud = CONSOLE_BAUDS[0]): LineSettings {
  return { baud, parity: "none", dataBits: 8, stopBits: 1, mode: "rtu" };
}

async function greetAny(
  console: BoardConsole,
  engines: readonly ConsoleEngine[],
): Promise<Detected | undefined> {
  for (let attempt = 1; attempt <= GREETINGS; attempt++) {
    for (const engine of engines) {
      const greeting = await dialects[engine].greet(console);
      if (greeting) return { ...greeting, engine };
    }
  }
  return undefined;
}

async function detect(console: BoardConsole, { board, baud }: ConsoleInstallOptions): Promise<Detected> {
  const { transport } = console;
  const engines = board ? [consoleEngineOf(board)] : (Object.keys(dialects) as ConsoleEngine[]);
  // The user's program is interrupted only if asking nicely gets nowhere.
  for (const isForced of [false, true]) {
    for (const rate of baud || !transport.configure ? [transport.line.baud] : CONSOLE_BAUDS) {
      if (rate !== transport.line.baud) await transport.configure?.(consoleLine(rate));
      if (isForced) for (const engine of engines) await dialects[engine].interrupt(console);
      const greeting = await greetAny(console, engines);
      if (greeting) return greeting;
    }
  }
  throw console.failure(
    `no JavaScript console answers on ${transport.name}; use the board's own port, not the bus's adapter, ` +
      "and close other programs that have it open",
  );
}

function boardFor({ engine, engineBoard }: Detected, wanted?: Board): Board {
  const fits = (board: Board): boolean => board.engine === engine && board.engineBoard === engineBoard;
  const found = (wanted ? [wanted] : boards).find(fits);
  if (found) return found;
  const name = boards.find(fits)?.name ?? printable(String(engineBoard));
  throw new UsageError(
    wanted
      ? `the board on this port is ${name}, not ${wanted.name}`
      : `multidrop does not know the board ${name}; describe it in a file, and give --board FILE`,
  );
}

/** What an installation would destroy, or an empty text. */
function losses({ node, files, program, rawData }: Survey): string {
  return [
    files.length > 0 && `the file${files.length > 1 ? "s" : ""} ${printable(files.join(", "))}`,
    program && "its program",
    rawData && "the data in its free flash",
    node && "the multidrop node that is on it, with its apps and settings",
  ]
    .filter(Boolean)
    .join(" and ");
}

async function allowErasing(what: string, { erase, mayErase, onLog }: ConsoleInstallOptions): Promise<void> {
  if (!erase && !(await mayErase?.(what)))
    throw new UsageError(`nothing was changed: installing would erase ${what}; --erase allows that`);
  onLog?.(`erasing ${what}`);
}

/** For a console that was on the bus's own UART. Any answer will do, an exception too. */
async function confirmOnBus(
  transport: Transport,
  { address, line }: Installation,
  signal?: AbortSignal,
): Promise<boolean> {
  if (!transport.configure || !address) return false;
  await transport.configure(line);
  const master = new Master(transport, { retries: BUS_RETRIES });
  await master.readHoldingRegisters(address, 0, 1, { signal }).catch((error: unknown) => {
    if (error instanceof TimeoutError)
      throw new BusError(`the resident is written, but there is ${error.message}`);
    if (!(error instanceof ExceptionError)) throw error;
  });
  return true;
}

/** Detects the board, checks it, writes the resident, reads it back, and sees the node start. */
export async function installOverConsole(
  transport: Transport,
  options: ConsoleInstallOptions,
): Promise<InstallResult> {
  const console = new BoardConsole(transport, options.signal);
  try {
    const greeting = await detect(console, options);
    const board = boardFor(greeting, options.board);
    const firmware = printable(greeting.firmware);
    options.onLog?.(`found ${board.title} with ${firmware}`);
    const payload = await options.payloadFor(board);
    const pending = await dialects[greeting.engine].prepare(console, payload, options.erase ?? false);
    const { survey } = pending;
    if (survey.problem) throw new BusError(`nothing was changed: ${printable(survey.problem)}`);
    const unchanged = survey.node === "same" && !options.erase;
    if (!unchanged && losses(survey)) await allowErasing(losses(survey), options);
    await pending.write((fraction) => options.onProgress?.(fraction));
    const { installation } = payload;
    const confirmed =
      (await pending.confirmStart()) ||
      (greeting.device === installation.wiring.uart &&
        (await confirmOnBus(transport, installation, options.signal)));
    const serialNumber = greeting.serialNumber && printable(greeting.serialNumber);
    return { installation, firmware, serialNumber, unchanged, confirmed };
  } finally {
    console.release();
  }
}

export function describeInstall({ unchanged, confirmed }: InstallResult): string {
  const done = unchanged ? "already installed" : "installed";
  return confirmed
    ? `${done} and running`
    : `${done}; the node moved its console off this port as it started, so check it with a scan of the bus`;
}
