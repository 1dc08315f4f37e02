/**
 * Continues a CRC over `bytes[start..end)`. Pass the algorithm's initial value for the first piece and the
 * previous result for each later one.
 */
export type Crc = (crc: number, bytes: ArrayLike<number>, start: number, end: number) => number;

export const enum CrcInitial {
  Modbus = 0xffff,
  Xmodem = 0,
  Crc32 = 0,
}
