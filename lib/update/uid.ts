const enum Hash {
  /** A prime small enough for every product to be exact in a double. */
  Multiplier = 1_000_003,
}

/**
 * Four bytes that stand for a serial number, which is `text[start..end)`. They are spread evenly even for a batch of
 * chips, so that a search by halving is short. A board without a serial number has 0.
 */
export function uidOf(text: Uint8Array, start: number, end: number): number {
  let uid = 0;
  while (start < end) uid = ((((uid + text[start++]) * Hash.Multiplier) | 0) * Hash.Multiplier) | 0;
  return uid;
}
