// The frame of the update protocol, which is also that of the HCS08 field-bus bootloader:
//   request: address, function, length, letter, arguments, CRC    (length counts letter and arguments)
//   reply:   address, function, length, data, CRC                 (length counts data)

/** Indexes into a frame, address included. */
export const enum UpdateAt {
  Length = 2,
  Letter = 3,
  Arguments = 4,
  ReplyData = 3,
}

/** The letters that both protocols have. */
export const enum BaseCommand {
  Begin = 0x42,
  Erase = 0x45,
  Go = 0x47,
  Identify = 0x49,
  Read = 0x52,
  VerifyOnly = 0x56,
  Write = 0x57,
}

/** Reads an unsigned big-endian number of up to four bytes. */
export function getNumber(bytes: ArrayLike<number>, at: number, size: number): number {
  let value = 0;
  while (size--) value = value * 256 + bytes[at++];
  return value;
}

/** Writes an unsigned big-endian number of up to four bytes. */
export function putNumber(bytes: Uint8Array, at: number, size: number, value: number): void {
  while (size--) bytes[at++] = (value >>> (size * 8)) & 255;
}

/** Compares two numbers of four bytes, which from 2^31 on are negative in machine code. */
export function isBelow(left: number, right: number): boolean {
  return (left ^ (1 << 31)) < (right ^ (1 << 31));
}
