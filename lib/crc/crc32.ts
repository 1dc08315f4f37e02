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
