// CRC-16/MODBUS four bytes at a step, for an interpreter whose cost is the number of steps.
//
// The polynomial is (x + 1)(x^15 + x + 1). Modulo the second factor x^32 is x^4 + x^2, so a run of words folds into
// one by two shifts each. Modulo the first a message is its parity, which is put right at the end. The word that
// remains has the CRC of the whole run.
import type { Crc } from "../../lib/crc/crc.js";

const enum Fold {
  /** Below this many bytes, the last steps cost more than the words save. */
  LeastBytes = 20,
  /** x^15 + x + 1, with the highest power in the lowest bit. It has odd parity. */
  Factor = 0xc0010000 | 0,
}

/** Speeds `crc` up on a little-endian CPU. The bytes must be a typed array at a multiple of four in its buffer. */
export function createModbusCrcByWord(crc: Crc): Crc {
  const rest = new Uint8Array(4);
  const restWord = new Int32Array(rest.buffer);

  function byWords(value: number, bytes: Uint8Array, start: number, end: number): number {
    const aligned = (start + 3) & ~3;
    const count = (end - aligned) >> 2;
    // eslint-disable-next-line multidrop/no-allocation -- a view, which the engine frees at once
    const words = new Int32Array(bytes.buffer, bytes.byteOffset + aligned, count);
    let word = words[0] ^ crc(value, bytes, start, aligned);
    let folded = word;
    let parity = word;
    for (let index = 1; index < count;) {
      parity ^= word = words[index++];
      folded ^= (folded << 28) ^ (folded << 30);
      folded = word ^ (folded >>> 4) ^ (folded >>> 2);
    }
    parity ^= folded;
    for (let shift = 16; shift; shift >>= 1) parity ^= parity >> shift;
    restWord[0] = parity & 1 ? folded ^ Fold.Factor : folded;
    return crc(crc(0, rest, 0, 4), bytes, aligned + 4 * count, end);
  }

  return (value, bytes, start, end) =>
    (end - start < Fold.LeastBytes ? crc : (byWords as Crc))(value, bytes, start, end);
}
