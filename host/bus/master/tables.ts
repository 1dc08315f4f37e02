// Reads and writes of any length, by table name.
import type { TableName } from "../../../lib/app/definition.js";
import { Limit } from "../../../lib/modbus/protocol.js";
import { checkRange } from "../frames/pdu.js";
import type { CallOptions, Master } from "./master.js";

/** In the order of `TableIndex`. */
export const TABLES = ["coils", "discrete", "holding", "input"] as const;

/** By the first digit of a reference such as 40001. */
export const TABLES_BY_DIGIT: Readonly<Record<string, TableName | undefined>> = {
  0: "coils",
  1: "discrete",
  3: "input",
  4: "holding",
};

export interface TableOptions extends CallOptions {
  /** Registers per value. No value is split between two requests. */
  width?: number;
  /** Writes even one item with function 15 or 16. */
  multiple?: boolean;
}

export function holdsBits(table: TableName): boolean {
  return table === "coils" || table === "discrete";
}

function pieces(start: number, count: number, limit: number, width = 1): { start: number; count: number }[] {
  checkRange("the start address", start, 0, 0xffff);
  checkRange("the count", count, 1, 0x10000 - start);
  const size = limit - (limit % width);
  return Array.from({ length: Math.ceil(count / size) }, (_, index) => ({
    start: start + index * size,
    count: Math.min(size, count - index * size),
  }));
}

/** Bits come back as 0 and 1. */
export async function readTable(
  master: Master,
  address: number,
  table: TableName,
  start: number,
  count: number,
  options: TableOptions = {},
): Promise<number[]> {
  const method = (
    {
      coils: "readCoils",
      discrete: "readDiscreteInputs",
      holding: "readHoldingRegisters",
      input: "readInputRegisters",
    } as const
  )[table];
  const values: number[] = [];
  for (const piece of pieces(
    start,
    count,
    holdsBits(table) ? Limit.ReadBits : Limit.ReadRegisters,
    options.width,
  )) {
    values.push(...(await master[method](address, piece.start, piece.count, options)).map(Number));
  }
  return values;
}

export async function writeTable(
  master: Master,
  address: number,
  table: "coils" | "holding",
  start: number,
  values: readonly number[],
  options: TableOptions = {},
): Promise<void> {
  const isBits = table === "coils";
  if (values.length === 1 && !options.multiple)
    return master[isBits ? "writeCoil" : "writeRegister"](address, start, values[0], options);
  for (const piece of pieces(
    start,
    values.length,
    isBits ? Limit.WriteBits : Limit.WriteRegisters,
    options.width,
  )) {
    const part = values.slice(piece.start - start, piece.start - start + piece.count);
    await master[isBits ? "writeCoils" : "writeRegisters"](address, piece.start, part, options);
  }
}
