/** Continues the LRC of Modbus ASCII, which starts at 0. Over a frame with its LRC it gives 0. */
export function lrc(sum: number, bytes: ArrayLike<number>, start: number, end: number): number {
  while (start < end) sum -= bytes[start++];
  return sum & 255;
}
