// Runs a board's JavaScript in this process, with the board's globals in place of the host's. It is a model,
// not a prison: run only code that you would run anyway.
import { type Expression, parse } from "acorn";
import { simple } from "acorn-walk";

export type Globals = Record<string, unknown>;

/** The global that a metered loop calls at every turn. */
export const LOOP_METER = "__turn";

/** The host's globals that an app could mistake for the board's. */
const HIDDEN = [
  "Buffer",
  "document",
  "fetch",
  "globalThis",
  "navigator",
  "performance",
  "setImmediate",
  "window",
];
const MOST_CACHED = 64;

const runners = new Map<string, (...values: unknown[]) => (code: string) => unknown>();
const metered = new Map<string, string>();

/** A function that evaluates code among these globals. */
export function createEvaluator(globals: Globals): (code: string) => unknown {
  const names = [...Object.keys(globals), ...HIDDEN];
  const key = names.join();
  let runner = runners.get(key);
  if (!runner) {
    runner = new Function(key, "return function () { return eval(arguments[0]); };") as NonNullable<
      typeof runner
    >;
    runners.set(key, runner);
  }
  return runner(...Object.values(globals));
}

/** Makes every loop call `LOOP_METER`, so that it takes simulated time and an endless one meets the watchdog. */
export function meterLoops(code: string): string {
  const known = metered.get(code);
  if (known !== undefined) return known;
  const insertions: [at: number, text: string][] = [];
  const meter = ({ test }: { test: Expression }): void =>
    void insertions.push([test.start, `${LOOP_METER}(),`]);
  simple(parse(code, { ecmaVersion: "latest" }), {
    WhileStatement: meter,
    DoWhileStatement: meter,
    ForStatement({ body }) {
      insertions.push([body.start, `{${LOOP_METER}();`], [body.end, "}"]);
    },
  });
  insertions.sort((a, b) => a[0] - b[0]);
  const result = insertions
    .map(([at, text], index) => code.slice(insertions[index - 1]?.[0], at) + text)
    .join("");
  if (metered.size === MOST_CACHED) metered.clear();
  metered.set(code, result + code.slice(insertions.at(-1)?.[0]));
  return metered.get(code) as string;
}

const TYPED_ARRAYS = [
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
];

/** Array types that call `runOut` when one array is larger than all a board's memory. */
export function limitedArrays(limit: number, runOut: () => never): Globals {
  const limited = (type: object, itemSize: number): object =>
    new Proxy(type as new (...values: unknown[]) => object, {
      construct: (target, values) =>
        typeof values[0] === "number" && values[0] * itemSize > limit ? runOut() : new target(...values),
    });
  return {
    ArrayBuffer: limited(ArrayBuffer, 1),
    ...Object.fromEntries(TYPED_ARRAYS.map((type) => [type.name, limited(type, type.BYTES_PER_ELEMENT)])),
  };
}
