/** NOR flash, by chip address. Each call returns once the operation is complete. */
export interface Flash {
  /** The bytes there now. The result may be a view, and is used only until the next write or erase. */
  read(address: number, length: number): Uint8Array;
  /** Programs `bytes[start..start + length)`. `address` and `length` are multiples of four. */
  write(address: number, bytes: Uint8Array, start: number, length: number): void;
  /** Sets the page that starts at `address` to 0xFF. */
  erase(address: number): void;
  /** CRC-32 of the bytes there, signed or not. */
  checksum(address: number, length: number): number;
}
