// What `read` and `write` are pointed at, and how they treat its registers.
import { type Command, Option } from "commander";
import type { TableName } from "../../lib/app/definition.js";
import { UsageError } from "../base/errors.js";
import { BYTE_ORDERS, type ByteOrder, VALUE_TYPES, type ValueType } from "../bus/frames/values.js";
import { holdsBits, TABLES, TABLES_BY_DIGIT } from "../bus/master/tables.js";
import { oneOf } from "./options.js";

export interface ValueFlags {
  type?: ValueType;
  order?: ByteOrder;
}

export interface Reference {
  table: TableName;
  start: number;
  /** The arguments after the start. */
  rest: string[];
  /** A wire address in the notation that the user chose. */
  label(address: number): string;
}

const TYPE_ALIASES: Readonly<Record<string, ValueType | undefined>> = {
  float: "float32",
  double: "float64",
  int: "int32",
};

export function addValueOptions(command: Command): Command {
  const type = (text: string): ValueType => TYPE_ALIASES[text] ?? oneOf(VALUE_TYPES)(text);
  return command
    .addOption(new Option("-t, --type <type>", `${VALUE_TYPES.join(", ")} (default: uint16)`).argParser(type))
    .addOption(
      new Option(
        "--order <order>",
        `byte order: ${BYTE_ORDERS.join(", ")} (default: abcd, big-endian)`,
      ).argParser(oneOf(BYTE_ORDERS)),
    );
}

export function wholeNumber(what: string, text: string | undefined): number {
  if (text !== undefined && /^(0x[0-9a-f]+|\d+)$/i.test(text)) return Number(text);
  throw new UsageError(
    `${what} must be a whole number, in decimal or 0x hex${text === undefined ? "" : `, not "${text}"`}`,
  );
}

function parsePlace([first, ...rest]: string[]): Reference {
  const table = TABLES.find((name) => name === first);
  if (table)
    return { table, start: wholeNumber("the start address", rest[0]), rest: rest.slice(1), label: String };
  const numbered = /^\d{5,6}$/.test(first) ? TABLES_BY_DIGIT[first[0]] : undefined;
  if (!numbered)
    throw new UsageError(
      `"${first}" is neither a table (${TABLES.join(", ")}) nor a reference such as 40001`,
    );
  const start = Number(first.slice(1)) - 1;
  if (start < 0 || start > 0xffff)
    throw new UsageError(
      `there is no reference ${first}: they count from 1, so ${first[0]}0001 is address 0`,
    );
  return {
    table: numbered,
    start,
    rest,
    label: (address) => first[0] + String(address + 1).padStart(first.length - 1, "0"),
  };
}

/** Reads `holding 0`, which is a wire address, or `40001`, which is the same register counted from 1. */
export function parseReference(words: string[], flags: ValueFlags): Reference {
  const reference = parsePlace(words);
  if (holdsBits(reference.table) && (flags.type ?? flags.order))
    throw new UsageError("--type and --order are for registers, not bits");
  return reference;
}
