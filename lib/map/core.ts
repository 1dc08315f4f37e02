// What a map's modules share. An image has only the modules that its map needs.
import type { NodeMap } from "../app/definition.js";
import type { Slave } from "../slave/abi.js";

export type Cells = Uint8Array | Uint16Array;

export interface MapCore {
  slave: Slave;
  map: NodeMap;
  /** See `MapTables`. */
  numbers: ArrayLike<number>;
  /** By `TableIndex`. */
  data: Cells[];
  /** By `Kind`: the raw value that starts at `index`, before any scale. `at` picks a character of a text. */
  read: ((cells: Cells, index: number, form: number, at: number) => number)[];
  /** The raw value must be whole and within the form's range, unless it is a float or an exp10. */
  write: ((cells: Cells, index: number, form: number, raw: number) => void)[];
  writeText?(cells: Cells, index: number, form: number, text: string): void;

  /** A module sets this if it needs the rest, which describes the master's current write. */
  watchesWrites: boolean;
  /** Its first key, and the key after its last. */
  first: number;
  end: number;
  /** How far into the write lies the value that is read at `key`, or -1 unless all of it does. */
  offsetOf(key: number, form: number): number;
  /** The value at `offset` in the write, as its form has it. The next call replaces it. */
  incoming(offset: number, form: number): Uint16Array;
}

export type MapModule = (core: MapCore) => void;

export function readBit(cells: Cells, index: number): number {
  return (cells[index >> 3] >> (index & 7)) & 1;
}

export function writeBit(cells: Cells, index: number, value: number): void {
  if (value) cells[index >> 3] |= 1 << (index & 7);
  else cells[index >> 3] &= ~(1 << (index & 7));
}
