// SHA-256 (FIPS 180-4) on whole words, for machine code. It is a third of the size of the one on halves.
import type { Sized } from "../kernel/buffers.js";
import type { Sha256 } from "../update/signer.js";
import { createRoots, Size } from "./sha256.js";

const enum Words {
  State = 8,
  Block = 16,
}

function createWords(count: number, degree: number): Int32Array {
  const halves = createRoots(count, degree);
  const words = new Int32Array(count);
  for (let index = 0; index < count; index++)
    words[index] = (halves[2 * index] << 16) | halves[2 * index + 1];
  return words;
}

export const INITIAL = /* @__PURE__ */ createWords(Words.State, 2);
export const CONSTANTS = /* @__PURE__ */ createWords(Size.Rounds, 3);

function rotated(word: number, by: number): number {
  return (word >>> by) | (word << -by);
}

/** Section 6.2.2. The schedule takes the block's place, sixteen words at a time. */
function compress(state: Sized<Int32Array, Words.State>, block: Sized<Int32Array, Words.Block>): void {
  // eslint-disable-next-line multidrop/no-allocation -- on the stack, in machine code
  const work = new Int32Array(Words.State);
  work.set(state);
  for (let round = 0; round < Size.Rounds; round++) {
    const far = block[(round + 1) & 15];
    const near = block[(round + 14) & 15];
    const word = block[round & 15];
    const a = work[0];
    const e = work[4];
    const choice = work[6] ^ (e & (work[5] ^ work[6]));
    const sum =
      (work[7] + (rotated(e, 6) ^ rotated(e, 11) ^ rotated(e, 25)) + choice + CONSTANTS[round] + word) | 0;
    const majority = (a & work[1]) | (work[2] & (a | work[1]));
    for (let index = Words.State - 1; index > 0; index--) work[index] = work[index - 1];
    work[4] += sum;
    work[0] = sum + (rotated(a, 2) ^ rotated(a, 13) ^ rotated(a, 22)) + majority;
    block[round & 15] =
      word +
      (rotated(far, 7) ^ rotated(far, 18) ^ (far >>> 3)) +
      block[(round + 9) & 15] +
      (rotated(near, 17) ^ rotated(near, 19) ^ (near >>> 10));
  }
  for (let index = 0; index < Words.State; index++) state[index] += work[index];
}

/** For messages of less than 256 MiB. */
export function createSha256ByWords(): Sha256 {
  const digest = new Uint8Array(Size.Digest);
  return function (bytes) {
    /* eslint-disable multidrop/no-allocation -- on the stack, in machine code */
    const state = new Int32Array(Words.State) as Sized<Int32Array, Words.State>;
    const block = new Int32Array(Words.Block) as Sized<Int32Array, Words.Block>;
    /* eslint-enable multidrop/no-allocation */
    // The message is followed by a bit that is set, by zeros, and by its length in bits, which ends a block.
    const last = (bytes.length + Size.Block - Size.LengthAt) | (Size.Block - 1);
    state.set(INITIAL);
    for (let at = 0; at <= last; at++) {
      const word = (at >> 2) & 15;
      block[word] = (block[word] << 8) | (at === bytes.length ? 0x80 : bytes[at]);
      if (at === last) block[word] = 8 * bytes.length;
      if (!(~at & (Size.Block - 1))) compress(state, block);
    }
    for (let at = 0; at < Size.Digest; at++) digest[at] = state[at >> 2] >> (8 * (~at & 3));
    return digest;
  };
}
