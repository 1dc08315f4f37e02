// SHA-256 for an ARM Espruino that has none built in. Padding is done here, and each block in `sha256.s`.
import { putNumber } from "../../lib/update/frame.js";
import type { Sha256 } from "../../lib/update/signer.js";
import { SHA256_CODE, Sha256Entry } from "./machine-code.js";
import { createFlat } from "./thumb.js";

export const enum HashAt {
  State = Sha256Entry.End,
  Constants = State + 32,
  Block = Constants + 256,
  End = Block + 64,
}

export function createThumbSha256(): Sha256 {
  const { text, bytes } = createFlat(HashAt.End, SHA256_CODE);
  /** The hash so far, and then the round constants. */
  const words = new Uint32Array(bytes.buffer, HashAt.State, 72);
  const block = bytes.subarray(HashAt.Block);
  const initial = new Uint32Array(8);
  const digest = new Uint8Array(32);
  const compress = E.nativeCall(Sha256Entry.Compress, "void()", text);

  // FIPS 180-4, 4.2.2 and 5.3.3: the first 32 fraction bits of the roots of the primes.
  for (let prime = 2, found = 0; found < 64; prime++) {
    let divisor = 2;
    while (divisor * divisor <= prime && prime % divisor) divisor++;
    if (divisor * divisor <= prime) continue;
    if (found < 8) initial[found] = (Math.sqrt(prime) % 1) * 4294967296;
    words[8 + found++] = (Math.pow(prime, 1 / 3) % 1) * 4294967296;
  }

  return function (input) {
    const { length } = input;
    words.set(initial);
    for (let at = 0; at < length + 9; at += 64) {
      const left = Math.min(length - at, 64);
      if (left < 64) block.fill(0);
      // eslint-disable-next-line multidrop/no-allocation -- a view, which the engine frees at once
      if (left > 0) block.set(input.subarray(at, at + left));
      if (left >= 0 && left < 64) block[left] = 0x80;
      if (left < 56) putNumber(block, 60, 4, 8 * length);
      compress();
    }
    for (let index = 0; index < 32; index++) digest[index] = bytes[HashAt.State + (index ^ 3)];
    return digest;
  };
}
