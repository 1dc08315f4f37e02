/** Faults of one station's connection to the bus. Chances are per frame, from 0 to 1, and drawn from the bus's seed. */
export interface Faults {
  /** The chance that the station hears nothing of a frame. */
  loss?: number;
  /** The chance that it hears a frame with one bit flipped. */
  corruption?: number;
  /** The chance that it hears only the start of a frame. */
  truncation?: number;
  /** The chance that it hears a stray 00 or FF before or after a frame, as an unbiased bus makes. */
  strays?: number;
  /** It hears what it sends. */
  echo?: boolean;
  /** What it sends starts this many milliseconds late, as through a slow repeater. */
  delayMs?: number;
  /** It hears everything inverted, as with A and B swapped. */
  swapped?: boolean;
  /** Loses exactly the frames for which this returns true. */
  drop?: (frame: Uint8Array) => boolean;
}

/** What one station hears of one frame: by position, the bytes that arrive when that character ends. */
export type Distortion = (index: number, byte: number) => readonly number[];

const LOST: Distortion = () => [];

/** Draws the faults that strike `frame`, or undefined when it arrives as sent. */
export function drawDistortion(
  faults: Faults,
  frame: Uint8Array,
  random: () => number,
): Distortion | undefined {
  const happens = (chance: number | undefined): boolean => !!chance && random() < chance;
  const pick = (count: number): number => Math.floor(random() * count);
  if (faults.drop?.(frame) || happens(faults.loss)) return LOST;
  if (happens(faults.corruption)) {
    const [at, mask] = [pick(frame.length), 1 << pick(7)];
    return (index, byte) => [index === at ? byte ^ mask : byte];
  }
  if (happens(faults.truncation)) {
    const kept = pick(frame.length);
    return (index, byte) => (index < kept ? [byte] : []);
  }
  if (happens(faults.strays)) {
    const stray = pick(2) * 0xff;
    if (pick(2)) return (index, byte) => (index === 0 ? [stray, byte] : [byte]);
    return (index, byte) => (index === frame.length - 1 ? [byte, stray] : [byte]);
  }
  return faults.swapped ? (_, byte) => [(~byte >> 1) & 0xff] : undefined;
}
