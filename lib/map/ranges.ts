import { type Table, TableIndex } from "../slave/abi.js";
import { createRangeCheck } from "../slave/ranges.js";
import type { MapModule } from "./core.js";

/** Refuses, whole, a write with a value outside these ranges of the holding registers. See `RangeAt`. */
export function createRanges(ranges: ArrayLike<number> | undefined, refusal: number): MapModule {
  return function installRanges({ slave }) {
    const table = slave.tables[TableIndex.Holding] as Table;
    const { beforeWrite } = table;
    const create = slave.createRangeCheck || createRangeCheck.bind(0, slave.request);
    const check = create(ranges as ArrayLike<number>, table.writable, refusal);
    // The check has its own copy, and on Espruino each number here holds a variable block.
    ranges = undefined;
    table.beforeWrite = beforeWrite
      ? (address, count, at) => check(address, count, at) || beforeWrite(address, count, at)
      : check;
  };
}
