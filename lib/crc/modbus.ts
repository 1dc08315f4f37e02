// CRC-16/MODBUS: polynomial 0x8005, reflected, sent low byte first. Over a frame with its CRC it gives 0.
// A table exists only once its `create…` function has run, so a bundle keeps just the variant it calls.
import type { Crc } from "./crc.js";

function shiftOut(crc: number, bits: number): number {
  while (bits--) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  return crc;
}

function createTable(bits: number): Uint16Array {
  const table = new Uint16Array(1 << bits);
  for (let index = 0; index < table.length; index++) table[index] = shiftOut(index, bits);
  return table;
}

export function modbusCrcBitwise(crc: number, bytes: ArrayLike<number>, start: number, end: number): number {
  while (start < end) crc = shiftOut(crc ^ bytes[start++], 8);
  return crc;
}

/** Two look-ups a byte in a 32-byte table. */
export function createModbusCrcByNibble(): Crc {
  const table = createTable(4);
  return function (crc, bytes, start, end) {
    while (start < end) {
      crc ^= bytes[start++];
      crc = (crc >> 4) ^ table[crc & 15];
      crc = (crc >> 4) ^ table[crc & 15];
    }
    return crc;
  };
}

/** What a byte adds to the CRC: by its low nibble, and then by its high one. */
function createHalves(): Uint16Array {
  const table = new Uint16Array(32);
  for (let index = 0; index < 32; index++) table[index] = shiftOut(index < 16 ? index : (index - 16) << 4, 8);
  return table;
}

export const HALVES = /* @__PURE__ */ createHalves();

/** For machine code: two look-ups a byte that do not wait for each other. */
export function modbusCrcByHalves(crc: number, bytes: ArrayLike<number>, start: number, end: number): number {
  for (; start < end; start++) {
    const byte = (crc ^ bytes[start]) & 0xff;
    crc = (crc >> 8) ^ HALVES[byte & 15] ^ HALVES[16 + (byte >> 4)];
  }
  return crc;
}

/** One look-up a byte in a 512-byte table. */
export function createModbusCrcByByte(): Crc {
  const table = createTable(8);
  return function (crc, bytes, start, end) {
    while (start < end) crc = (crc >> 8) ^ table[(crc ^ bytes[start++]) & 255];
    return crc;
  };
}
