// The limits of registers that hold one whole integer or float, as the ranges of bit patterns that a node checks.
import { boundsOf } from "./bounds.js";
import type { PlacedPoint } from "./layout.js";

type Interval = [low: number, high: number];

/** Which of a value's bytes on the wire is its most significant. */
const ORDERS = { abcd: 0, badc: 1, cdab: 2, dcba: 3 };
const SIGN = 2 ** 31;

const floatBits = (value: number): number => new Uint32Array(Float32Array.of(Math.abs(value)).buffer)[0];

/** The patterns of the values from `low` to `high`, as unsigned numbers: of those below zero, and of the others. */
function patternsOf({ coding }: PlacedPoint, [low, high]: Interval): Interval[] {
  const span = 2 ** (16 * coding.size);
  if (coding.kind === "integer") {
    const [least, most] = [Math.max(low, Number(coding.low)), Math.min(high, Number(coding.high))];
    return [
      [span + least, span + Math.min(most, -1)],
      [Math.max(least, 0), most],
    ];
  }
  const patterns: Interval[] = [];
  if (low <= 0) patterns.push([SIGN + floatBits(Math.min(high, 0)), SIGN + floatBits(low)]);
  if (high >= 0) patterns.push([floatBits(Math.max(low, 0)), floatBits(high)]);
  return patterns;
}

/**
 * The ranges that a point's value must all lie in, each laid out as `RangeAt` from its width on. Each goes round the
 * circle of patterns, and leaves out one gap between the values allowed. Absent if the point needs a rule instead.
 */
export function rangesOf(point: PlacedPoint): number[][] | undefined {
  const { coding, write } = point;
  const isWhole = coding.kind === "integer" ? coding.bits === 16 * coding.size : coding.kind === "float";
  if (write?.table !== "holding" || coding.size > 2 || !isWhole || coding.invalid) return undefined;
  const bounds = boundsOf(point);
  const sorted = bounds
    .flatMap((low, at) => (at % 2 ? [] : patternsOf(point, [low, bounds[at + 1]])))
    .filter(([low, high]) => low <= high)
    .sort((a, b) => a[0] - b[0]);
  const allowed: Interval[] = [];
  for (const [low, high] of sorted) {
    const last = allowed.at(-1);
    if (last && low <= last[1] + 1) last[1] = Math.max(last[1], high);
    else allowed.push([low, high]);
  }
  if (allowed.length === 0) return undefined;
  const order = ORDERS[coding.order] & (2 * coding.size - 1);
  return allowed.flatMap(([, high], index) => {
    const [low] = allowed[(index + 1) % allowed.length];
    return low === (high + 1) % 2 ** (16 * coding.size) ? [] : [[coding.size, order, low | 0, high | 0]];
  });
}
