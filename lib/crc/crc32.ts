import type { Crc } from "./crc.js";

/** CRC-32/ISO-HDLC (zlib's, and Espruino's `E.CRC32`), by a 64-byte table. The result is unsigned. */
export function createCrc32(): Crc {
  const table = new Int32Array(16);
  for (let index = 0; index < 16; index++) {
    let entry = index;
    for (let bit = 0; bit < 4; bit++) entry = entry & 1 ? (entry >>> 1) ^ 0xedb88320 : entry >>> 1;
    table[index] = entry;
  }
  return function (crc, bytes, start, end) {
    crc = ~crc;
    while (start < end) {
      crc ^= bytes[start++];
      crc = (crc >>> 4) ^ table[crc & 15];
      crc = (crc >>> 4) ^ table[crc & 15];
    }
    return ~crc >>> 0;
  };
}

/** The same by a 1 KiB table, in halves of 16 bits: JerryScript puts numbers of more than 28 bits on its heap. */
export function createCrc32ByHalves(): Crc {
  const highs = new Uint16Array(256);
  const lows = new Uint16Array(256);
  for (let index = 0; index < 256; index++) {
    let entry = index;
    for (let bit = 0; bit < 8; bit++) entry = entry & 1 ? (entry >>> 1) ^ 0xedb88320 : entry >>> 1;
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
