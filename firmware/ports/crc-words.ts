// CRC-16/MODBUS four bytes at a step, for an interpreter whose cost is the number of steps.
//
// The polynomial is (x + 1)(x^15 + x + 1). Modulo the second factor x^32 is x^4 + x^2, so a run of words folds into
// one by two shifts each. Modulo the first a message is its parity, which is put right at the end. The word that
// remains has the CRC of the whole run.
import type { Crc } from "../../lib/crc/crc.js";

const enum Fold {
  /** Below this many bytes, the last steps cost more than the words save. */
  LeastBytes = 20,
  LostBits = 0b1100,
  /** A bit for each nibble, set if its parity is odd. */
  OddNibbles = 0x6996,
  /** x^15 + x + 1, with the highest power in the lowest bit. It has odd parity. */
  Factor = 0xc0010000 | 0,
}

/** Speeds `crc` up on a little-endian CPU. The bytes must be a typed array at the start of its buffer. */
export function createModbusCrcByWord(crc: Crc): Crc {
  const rest = new Uint8Array(4);
  const restWord = new Int32Array(rest.buffer);

  /** Folds `words[index..end)`, an even number, into `word`. An interpreter finds the first parameters soonest. */
  function fold(word: number, index: number, words: Int32Array, sum: number, end: number): number {
    // Two words a turn, in one expression, since a turn and a statement each cost as much as several operators.
    while (index < end) {
      sum ^=
        (word = words[index++] ^ ((word ^= (word << 28) ^ (word << 30)) >>> 4) ^ (word >>> 2)) ^
        (word = words[index++] ^ ((word ^= (word << 28) ^ (word << 30)) >>> 4) ^ (word >>> 2));
    }
    // A step keeps the parity of its word, but for two bits of the step before.
    sum = (sum ^ word) & ~Fold.LostBits;
    sum ^= sum >> 16;
    sum ^= sum >> 8;
    return (Fold.OddNibbles >> ((sum ^ (sum >> 4)) & 15)) & 1 ? word ^ Fold.Factor : word;
  }

  function byWords(value: number, bytes: Uint8Array, start: number, end: number): number {
    // eslint-disable-next-line multidrop/no-allocation -- a view, which the engine frees at once
    const words = new Int32Array(bytes.buffer, 0, end >> 2);
    const first = (start + 3) >> 2;
    const last = first + (((end >> 2) - first - 1) | 1);
    value = words[first] ^ (start & 3 ? crc(value, bytes, start, 4 * first) : value);
    restWord[0] = fold(value, first + 1, words, value, last);
    return crc(crc(0, rest, 0, 4), bytes, 4 * last, end);
  }

  return (value, bytes, start, end) =>
    (end - start < Fold.LeastBytes ? crc : (byWords as Crc))(value, bytes, start, end);
}
