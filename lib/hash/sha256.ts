// SHA-256 (FIPS 180-4) in plain ES5. A word is kept as two halves of 16 bits, the high one first, because
// JerryScript puts every number of more than 28 bits on its heap, as a double.

export interface Hasher {
  /** Adds `bytes` to the message. */
  update(bytes: Uint8Array): void;
  /** Ends the message, and begins another. The result is used only until the next call. */
  digest(): Uint8Array;
}

export const enum Size {
  Block = 64,
  Digest = 32,
  Rounds = 64,
  /** Where the message's length goes in its last block. */
  LengthAt = 56,
  StateHalves = 16,
}

const HALF = 0xffff;

// Section 4.1.2. Each makes the half of its result that is where `own` is in its argument.
function bigSigma0(own: number, other: number): number {
  return ((own >> 2) ^ ((other & 3) << 14) ^ (own >> 13) ^ (other << 3) ^ (other >> 6) ^ (own << 10)) & HALF;
}

function bigSigma1(own: number, other: number): number {
  return ((own >> 6) ^ (other << 10) ^ (own >> 11) ^ (other << 5) ^ (other >> 9) ^ (own << 7)) & HALF;
}

// `above` is what the plain shift brings in: the high half for the low one, and 0 for the high one.
function smallSigma0(own: number, other: number, above: number): number {
  return (
    ((own >> 7) ^ (other << 9) ^ (other >> 2) ^ ((own & 3) << 14) ^ (own >> 3) ^ ((above & 7) << 13)) & HALF
  );
}

function smallSigma1(own: number, other: number, above: number): number {
  return (
    ((other >> 1) ^ ((own & 1) << 15) ^ (other >> 3) ^ ((own & 7) << 13) ^ (own >> 10) ^ (above << 6)) & HALF
  );
}

/** Sections 4.2.2 and 5.3.3: the first 32 fraction bits of a root of each of the first `count` primes. */
export function createRoots(count: number, degree: number): Uint16Array {
  const halves = new Uint16Array(2 * count);
  for (let candidate = 2, at = 0; at < halves.length; candidate++) {
    let divisor = 2;
    while (divisor * divisor <= candidate && candidate % divisor) divisor++;
    if (divisor * divisor <= candidate) continue;
    const scaled = Math.pow(candidate, 1 / degree) * 0x10000;
    halves[at++] = Math.floor(scaled);
    halves[at++] = Math.floor((scaled % 1) * 0x10000);
  }
  return halves;
}

/** Section 6.2.2, step 1, on a schedule that starts with the block. */
function expand(schedule: Uint16Array): void {
  for (let at = Size.Block / 2; at < 2 * Size.Rounds; at += 2) {
    const farHigh = schedule[at - 30];
    const farLow = schedule[at - 29];
    const nearHigh = schedule[at - 4];
    const nearLow = schedule[at - 3];
    const low =
      schedule[at - 31] +
      smallSigma0(farLow, farHigh, farHigh) +
      schedule[at - 13] +
      smallSigma1(nearLow, nearHigh, nearHigh);
    schedule[at + 1] = low;
    schedule[at] =
      schedule[at - 32] +
      smallSigma0(farHigh, farLow, 0) +
      schedule[at - 14] +
      smallSigma1(nearHigh, nearLow, 0) +
      (low >> 16);
  }
}

/** Adds a word to the one at `at`. */
function add(state: Uint16Array, at: number, high: number, low: number): void {
  state[at + 1] = low += state[at + 1];
  state[at] += high + (low >> 16);
}

/** Steps 2 to 4. The working variables are locals, which an interpreter reaches many times sooner than elements. */
// prettier-ignore
function compress(state: Uint16Array, schedule: Uint16Array, constants: Uint16Array): void {
  let aHigh = state[0], aLow = state[1], bHigh = state[2], bLow = state[3];
  let cHigh = state[4], cLow = state[5], dHigh = state[6], dLow = state[7];
  let eHigh = state[8], eLow = state[9], fHigh = state[10], fLow = state[11];
  let gHigh = state[12], gLow = state[13], hHigh = state[14], hLow = state[15];
  for (let at = 0; at < 2 * Size.Rounds; at += 2) {
    let high = hHigh + bigSigma1(eHigh, eLow) + (gHigh ^ (eHigh & (fHigh ^ gHigh))) + constants[at] + schedule[at];
    let low = hLow + bigSigma1(eLow, eHigh) + (gLow ^ (eLow & (fLow ^ gLow))) + constants[at + 1] + schedule[at + 1];
    hHigh = gHigh; gHigh = fHigh; fHigh = eHigh;
    hLow = gLow; gLow = fLow; fLow = eLow;
    eHigh = (dHigh + high + ((dLow + low) >> 16)) & HALF;
    eLow = (dLow + low) & HALF;
    high += bigSigma0(aHigh, aLow) + ((aHigh & bHigh) | (cHigh & (aHigh | bHigh)));
    low += bigSigma0(aLow, aHigh) + ((aLow & bLow) | (cLow & (aLow | bLow)));
    dHigh = cHigh; cHigh = bHigh; bHigh = aHigh;
    dLow = cLow; cLow = bLow; bLow = aLow;
    aHigh = (high + (low >> 16)) & HALF;
    aLow = low & HALF;
  }
  add(state, 0, aHigh, aLow); add(state, 2, bHigh, bLow); add(state, 4, cHigh, cLow); add(state, 6, dHigh, dLow);
  add(state, 8, eHigh, eLow); add(state, 10, fHigh, fLow); add(state, 12, gHigh, gLow); add(state, 14, hHigh, hLow);
}

/** For messages of less than 512 MiB. */
export function createSha256(): Hasher {
  const initial = createRoots(Size.StateHalves / 2, 2);
  const constants = createRoots(Size.Rounds, 3);
  const state = new Uint16Array(initial);
  const schedule = new Uint16Array(2 * Size.Rounds);
  const result = new Uint8Array(Size.Digest);
  let length = 0;
  let previous = 0;

  function put(byte: number): void {
    if (length & 1) schedule[(length & (Size.Block - 1)) >> 1] = (previous << 8) | byte;
    previous = byte;
    if (++length & (Size.Block - 1)) return;
    expand(schedule);
    compress(state, schedule, constants);
  }

  return {
    update(bytes) {
      for (let index = 0, end = bytes.length; index < end; index++) put(bytes[index]);
    },
    digest() {
      const bits = 8 * length;
      put(0x80);
      while (length % Size.Block !== Size.LengthAt) put(0);
      for (let shift = 56; shift >= 0; shift -= 8) put(shift < 32 ? (bits >>> shift) & 0xff : 0);
      for (let index = 0; index < Size.Digest; index++)
        result[index] = state[index >> 1] >> (index & 1 ? 0 : 8);
      state.set(initial);
      length = 0;
      return result;
    },
  };
}
