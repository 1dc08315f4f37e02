// CRC-32/ISO-HDLC: zlib's, and Espruino's `E.CRC32`.
import type { Crc } from "./crc.js";

function shiftOut(crc: number, bits: number): number {
  while (bits--) crc = crc & 1 ? (crc >>> 1) ^ 0xedb88320 : crc >>> 1;
  return crc;
}

function createNibbles(): Int32Array {
  const table = new Int32Array(16);
  for (let index = 0; index < 16; index++) table[index] = shiftOut(index, 4);
  return table;
}

export const NIBBLES = /* @__PURE__ */ createNibbles();

/** By a 64-byte table. The result is signed. */
export function signedCrc32(crc: number, bytes: ArrayLike<number>, start: number, end: number): number {
  crc = ~crc;
  while (start < end) {
    crc ^= bytes[start++];
    crc = (crc >>> 4) ^ NIBBLES[crc & 15];
    crc = (crc >>> 4) ^ NIBBLES[crc & 15];
  }
  return ~crc;
}

/** The same, with an unsigned result. */
export function createCrc32(): Crc {
  return (crc, bytes, start, end) => signedCrc32(crc, bytes, start, end) >>> 0;
}

/** The same by a 1 KiB table, in halves of 16 bits: JerryScript puts numbers of more than 28 bits on its heap. */
export function createCrc32ByHalves(): Crc {
  const highs = new Uint16Array(256);
  const lows = new Uint16Array(256);
  for (let index = 0; index < 256; index++) {
    const entry = shiftOut(index, 8);
    highs[index] = entry >>> 16;
    lows[index] = entry;
  }
  return function (crc, bytes, start, end) {
    let high = ~crc >>> 16;
    let low = ~crc & 0xffff;
    while (start < end) {
      const index = (low ^ bytes[start++]) & 0xff;
      low = ((low >> 8) | ((high & 0xff) << 8)) ^ lows[index];
      high = (high >> 8) ^ highs[index];
    }
    return ~((high << 16) | low) >>> 0;
  };
}
