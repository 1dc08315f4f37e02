// What a resident can be built with. Each entry names an export of a file that ships with the package.
import type { Core } from "../../../firmware/native/core.js";
import { UsageError } from "../../base/errors.js";
import type { LineSettings } from "../../bus/transport/line.js";

export interface Export {
  file: string;
  name: string;
}

interface FunctionModule extends Export {
  codes: readonly number[];
  /** The member of `Core` that serves them, on a board with machine code. */
  handler?: keyof Core;
  /** Built in unless the user lists functions. */
  byDefault: boolean;
}

/** In the order in which they are installed, and of the bits of `functionBits`. Each export is a `Module`. */
const functionModules: readonly FunctionModule[] = [
  {
    codes: [1, 2, 3, 4],
    file: "lib/slave/functions.ts",
    name: "installReads",
    handler: "serveTable",
    byDefault: true,
  },
  {
    codes: [5, 6, 15, 16],
    file: "lib/slave/functions.ts",
    name: "installWrites",
    handler: "serveTable",
    byDefault: true,
  },
  { codes: [7], file: "lib/modules/status.ts", name: "installExceptionStatus", byDefault: false },
  { codes: [17], file: "lib/modules/status.ts", name: "installServerId", byDefault: false },
  {
    codes: [22],
    file: "lib/modules/registers.ts",
    name: "installMaskWrite",
    handler: "serveMaskWrite",
    byDefault: true,
  },
  {
    codes: [23],
    file: "lib/modules/registers.ts",
    name: "installReadWrite",
    handler: "serveReadWrite",
    byDefault: true,
  },
  { codes: [24], file: "lib/modules/fifo.ts", name: "installFifo", byDefault: false },
  { codes: [43], file: "lib/modules/identification.ts", name: "installIdentification", byDefault: false },
  { codes: [8, 11, 12], file: "lib/modules/diagnostics.ts", name: "installDiagnostics", byDefault: false },
];

/** Each export is a `LinkFactory`. */
export const links: Readonly<Record<LineSettings["mode"], Export>> = {
  rtu: { file: "lib/link/rtu.ts", name: "createRtuLink" },
  ascii: { file: "lib/link/ascii.ts", name: "createAsciiLink" },
};

/** Function codes, or every one that a resident can have. */
export type FunctionChoice = readonly number[] | "all";

/** The modules that bring these functions. Some bring a group, such as 1 to 4. */
export function modulesFor(functions: FunctionChoice | undefined): readonly FunctionModule[] {
  if (functions === "all") return functionModules;
  if (!functions) return functionModules.filter(({ byDefault }) => byDefault);
  const known = functionModules.flatMap(({ codes }) => codes).sort((a, b) => a - b);
  const unknown = functions.find((code) => !known.includes(code));
  if (unknown !== undefined) {
    throw new UsageError(
      `a resident cannot have function ${unknown} built in; choose from ${known.join(", ")}`,
    );
  }
  return functionModules.filter(({ codes }) => codes.some((code) => functions.includes(code)));
}

/** What a node says of its functions, so that a new resident can have the same. */
export function functionBits(functions: FunctionChoice | undefined): number {
  return modulesFor(functions).reduce((bits, module) => bits | (1 << functionModules.indexOf(module)), 0);
}

export function functionsOf(bits: number): number[] {
  return functionModules.flatMap(({ codes }, index) => (bits & (1 << index) ? codes : []));
}
