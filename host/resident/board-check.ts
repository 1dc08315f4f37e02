// Checks a board that a user describes. A wrong figure here would end up as a write to the wrong flash.
import { type Board, boards } from "../../boards/index.js";
import type { FlashRegion } from "../../boards/board.js";
import { everyFormat, LARGEST_SLOT } from "../../boards/families.js";
import { UsageError } from "../errors.js";
import { endOf } from "./layout.js";

/** Returns the value as the program wants it, or throws. `at` is its place in the file, such as `flash.slots`. */
type Check<Value> = (value: unknown, at: string) => Value;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function refuse(at: string, wanted: string, value: unknown): never {
  const found = value === undefined ? "is missing; it must be" : "must be";
  throw new UsageError(
    `${at} ${found} ${wanted}${value === undefined ? "" : `, not ${JSON.stringify(value)}`}`,
  );
}

/** JSON has no hex, so a number may also be text such as "0x8000". */
function number(low: number, high: number, isWhole = true): Check<number> {
  return (given, at) => {
    const value = typeof given === "string" && /^(0x[0-9a-f]+|\d+)$/i.test(given) ? Number(given) : given;
    const fits = typeof value === "number" && value >= low && value <= high;
    if (fits && (!isWhole || Number.isInteger(value))) return value;
    return refuse(at, `a ${isWhole ? "whole " : ""}number from ${low} to ${high}`, given);
  };
}

function text(pattern: RegExp, wanted: string): Check<string> {
  return (value, at) =>
    typeof value === "string" && pattern.test(value) ? value : refuse(at, wanted, value);
}

function choice<const Value>(choices: readonly Value[]): Check<Value> {
  return (value, at) =>
    choices.find((each) => each === value) ?? refuse(at, `one of ${choices.join(", ")}`, value);
}

function optional<Value>(check: Check<Value>): Check<Value | undefined> {
  return (value, at) => (value === undefined || value === null ? undefined : check(value, at));
}

function list<Value>(check: Check<Value>): Check<Value[]> {
  return (value, at) =>
    Array.isArray(value)
      ? value.map((each, index) => check(each, `${at}[${index}]`))
      : refuse(at, "a list", value);
}

function fields<Value>(checks: { [Key in keyof Value]-?: Check<Value[Key]> }): Check<Value> {
  return (value, at) => {
    if (!isRecord(value)) return refuse(at, "an object", value);
    const place = (key: string): string => (at ? `${at}.${key}` : key);
    const unknown = Object.keys(value).find((key) => !Object.hasOwn(checks, key));
    if (unknown)
      throw new UsageError(`there is no "${place(unknown)}"; choose from ${Object.keys(checks).join(", ")}`);
    const entries = Object.entries<Check<unknown>>(checks).map(([key, check]) => [
      key,
      check(value[key], place(key)),
    ]);
    return Object.fromEntries(entries.filter(([, each]) => each !== undefined)) as Value;
  };
}

const flag = choice([true, false]);
const identifier = text(/^\w+$/, "a name of letters and digits");
const baud = number(50, 12_000_000);
const duration = number(0, 60_000, false);
const powerOfTwo: Check<number> = (value, at) => {
  const size = number(1, 2 ** 24)(value, at);
  return Number.isInteger(Math.log2(size)) ? size : refuse(at, "a power of two", value);
};

const region = fields<FlashRegion>({
  address: number(0, 2 ** 32 - 1),
  pageSize: powerOfTwo,
  pages: number(1, 65536),
  eraseMs: duration,
});

const uarts: Check<Board["uarts"]> = (value, at) => {
  if (!isRecord(value) || Object.keys(value).length === 0)
    return refuse(at, "an object with a UART in it", value);
  const uart = fields<Board["uarts"][string]>({ tx: list(identifier), rx: list(identifier) });
  return Object.fromEntries(
    Object.entries(value).map(([name, pins]) => [
      identifier(name, `a key of ${at}`),
      uart(pins, `${at}.${name}`),
    ]),
  );
};

const bauds: Check<Board["serial"]["bauds"]> = (value, at) =>
  isRecord(value) && "only" in value
    ? fields<{ only: number[] }>({ only: list(baud) })(value, at)
    : fields<{ min: number; max: number }>({ min: baud, max: baud })(value, at);

const shape = fields<Board>({
  name: text(/^[\w.-]{1,24}$/, "up to 24 letters, digits, dots and dashes"),
  title: text(/^\P{C}+$/u, "a line of text"),
  engine: choice([...new Set(boards.map(({ engine }) => engine))]),
  engineBoard: text(/^[ -~]+$/, "what the engine calls the board"),
  kernel: choice(["thumb", "byte", "nibble", "bitwise"]),
  clockMHz: number(1, 10_000, false),
  sha256: flag,
  watchdog: flag,
  variables: number(0, 2 ** 24),
  pins: list(identifier),
  uarts,
  driverEnable: optional(identifier),
  console: identifier,
  otherConsoles: optional(list(identifier)),
  serial: fields<Board["serial"]>({
    bauds,
    formats: list(choice(everyFormat)),
    receiveQueue: number(16, 2 ** 20),
    receiveFifo: number(0, 2 ** 20),
    transmitTail: number(0, 256),
    silenceMs: number(0, 255),
  }),
  flash: fields<Board["flash"]>({
    storage: region,
    free: optional(region),
    slots: choice(["storage", "free", "single"]),
    maxSlotSize: number(1024, LARGEST_SLOT),
    writeAlignment: choice([...new Set([1, 2, ...boards.map(({ flash }) => flash.writeAlignment)])]),
    wordWriteUs: duration,
    writeStalls: flag,
    memoryMapped: flag,
  }),
});

function flashProblem({ storage, free, slots }: Board["flash"]): string | undefined {
  if (storage.address % storage.pageSize) return "flash.storage.address must be the start of a page";
  if (!free) return slots === "storage" ? undefined : `flash.slots is "${slots}", which needs flash.free`;
  if (free.address % free.pageSize) return "flash.free.address must be the start of a page";
  if (free.address < endOf(storage) && storage.address < endOf(free))
    return "flash.free overlaps flash.storage";
  if (slots === "free" && free.pages < 3)
    return "flash.free needs three pages, for two slots and the journal";
  if (slots === "single" && storage.pages < 2) return "flash.storage needs a second page, for the journal";
  return undefined;
}

function pinProblem({ pins, uarts, driverEnable }: Board): string | undefined {
  const used = [...Object.values(uarts).flatMap(({ tx, rx }) => [...tx, ...rx]), driverEnable];
  const stray = used.find((pin) => pin !== undefined && pin !== "any" && !pins.includes(pin));
  return stray && `${stray} is used, but is not among the pins`;
}

/** Returns the board that `value` describes, or throws a `UsageError` that names the field at fault. */
export function checkBoard(value: unknown): Board {
  const board = shape(value, "");
  const problem = flashProblem(board.flash) ?? pinProblem(board);
  if (problem) throw new UsageError(problem);
  return board;
}
