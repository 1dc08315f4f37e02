/** Bytes of flash that a resident on JerryScript reads at a time. It kicks the watchdog after each piece. */
export const enum Piece {
  Checksum = 256,
  Hash = 64,
}
