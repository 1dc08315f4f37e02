// CRC-16/XMODEM (CCITT): polynomial 0x1021, most significant bit first.
import type { Crc } from "./crc.js";

function shiftOut(crc: number, bits: number): number {
  while (bits--) crc = (crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1) & 0xffff;
  return crc;
}

function createTable(bits: number): Uint16Array {
  const table = new Uint16Array(1 << bits);
  for (let index = 0; index < table.length; index++) table[index] = shiftOut(index << (16 - bits), bits);
  return table;
}

export function xmodemCrcBitwise(crc: number, bytes: ArrayLike<number>, start: number, end: number): number {
  while (start < end) crc = shiftOut(crc ^ (bytes[start++] << 8), 8);
  return crc;
}

/** Two look-ups a byte in a 32-byte table. */
export function createXmodemCrcByNibble(): Crc {
  const table = createTable(4);
  return function (crc, bytes, start, end) {
    while (start < end) {
      crc ^= bytes[start++] << 8;
      crc = ((crc << 4) & 0xffff) ^ table[crc >> 12];
      crc = ((crc << 4) & 0xffff) ^ table[crc >> 12];
    }
    return crc;
  };
}

/** One look-up a byte in a 512-byte table. */
export function createXmodemCrcByByte(): Crc {
  const table = createTable(8);
  return function (crc, bytes, start, end) {
    while (start < end) crc = ((crc << 8) & 0xffff) ^ table[(crc >> 8) ^ bytes[start++]];
    return crc;
  };
}
