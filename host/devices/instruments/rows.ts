// Shorthand for the runs that register tables are made of.
import type { TableName } from "../../../lib/app/definition.js";
import type { PointSpec } from "../../maps/format.js";

export type Row = Omit<PointSpec, "table" | "address">;
type Traits = Omit<Row, "name" | "description">;

export const WORD_ORDER = {
  description: "abcd for the high word first, cdab for the low",
  choices: ["abcd", "cdab"],
  default: "abcd",
} as const;

/** Points `step` addresses apart. */
export function run(table: TableName, start: number, rows: readonly Row[], step = 1): PointSpec[] {
  return rows.map((row, index) => ({ table, address: start + index * step, ...row }));
}

/** The bits of one register, from bit 0. */
export function flags(table: TableName, address: number, rows: readonly Row[]): PointSpec[] {
  return rows.map((row, bit) => ({ table, address, type: "bool", bit, ...row }));
}

/** Rows from descriptions by name. */
export function described(descriptions: Readonly<Record<string, string>>, traits: Traits = {}): Row[] {
  return Object.entries(descriptions).map(([name, description]) => ({ name, description, ...traits }));
}

function suffixed(
  suffixes: readonly string[],
  name: string,
  describe: (suffix: string) => string,
  traits: Traits,
): Row[] {
  return suffixes.map((suffix) => ({
    name: `${name}_${suffix.toLowerCase()}`,
    description: describe(suffix),
    ...traits,
  }));
}

export function phases(name: string, what: string, traits: Traits = {}): Row[] {
  return suffixed(["A", "B", "C"], name, (phase) => `Phase ${phase} ${what}`, traits);
}

export function phasesAndTotal(name: string, what: string, traits: Traits = {}): Row[] {
  return [...phases(name, what, traits), { name, description: `Total ${what}`, ...traits }];
}

export function lines(name: string, what: string, traits: Traits = {}): Row[] {
  return suffixed(["AB", "BC", "CA"], name, (pair) => `Line ${pair} ${what}`, traits);
}

/** One thing for each number from `first` to `last`. */
export function numbered<Item>(first: number, last: number, make: (number: number) => Item | Item[]): Item[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index).flatMap(make);
}

/** Labels for codes that count up from `first`. */
export function codes(labels: readonly (string | number)[], first = 0): Record<number, string | number> {
  return Object.fromEntries(labels.map((label, index) => [first + index, label]));
}
