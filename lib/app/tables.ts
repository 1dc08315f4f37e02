import type { Slave, Table } from "../slave/abi.js";
import type { Addresses } from "./definition.js";

/** Adds a run of addresses, joining it to the last span if they touch, so that one request can cover both. */
function installSpan(spans: number[], start: number, count: number, index: number): void {
  if (spans[spans.length - 2] === start) spans[spans.length - 2] += count;
  else spans.push(start, start + count, index);
}

export function createTable(slave: Slave, isBits: boolean, addresses: Addresses | undefined): Table {
  const ranges = typeof addresses === "object" ? addresses : [{ start: 0, count: addresses || 0 }];
  // An empty span in front keeps the look-ups off index -1, which throws on Espruino.
  const readable = [0, 0, 0];
  const writable = [0, 0, 0];
  let size = 0;
  for (let index = 0; index < ranges.length; index++) {
    const { start, count, readOnly } = ranges[index];
    installSpan(readable, start, count, size);
    if (!readOnly) installSpan(writable, start, count, size);
    size += count;
  }
  return createTableOfSpans(slave, isBits, size, readable, writable);
}

export function createEmptyTable(slave: Slave, isBits: boolean): Table {
  return createTableOfSpans(slave, isBits, 0, [0, 0, 0], [0, 0, 0]);
}

export function createTableOfSpans(
  slave: Slave,
  isBits: boolean,
  size: number,
  readable: ArrayLike<number>,
  writable: ArrayLike<number>,
): Table {
  return {
    store: isBits ? slave.createBits(size) : slave.createRegisters(size),
    readable: slave.createSpans(readable),
    writable: slave.createSpans(writable),
    // Present, because an interpreter takes four times as long over a name that is not.
    beforeRead: undefined,
    beforeWrite: undefined,
    afterWrite: undefined,
  };
}
