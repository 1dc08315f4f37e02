import { isEspruino } from "./engine.js";

/** 2^27 + 1. Multiplying by it splits a number into halves whose products are exact (Dekker, 1971). */
const SPLITTER = 134217729;

/** Espruino rounds a negative half away from zero. */
export function round(value: number): number {
  const floor = Math.floor(value);
  const whole = value - floor < 0.5 ? floor : Math.ceil(value);
  // Some of Espruino's own functions take only a number that is stored as an integer.
  return whole && (whole | 0) === whole ? whole | 0 : whole;
}

export function trunc(value: number): number {
  return value < 0 ? Math.ceil(value) : Math.floor(value);
}

export function sign(value: number): number {
  return value > 0 ? 1 : value < 0 ? -1 : +value;
}

/** Above 0 and finite. The RP2040's arithmetic has no NaN, so no result here may depend on one. */
function isOrdinary(size: number): boolean {
  return size > 0 && isFinite(size);
}

/** Espruino goes by way of `exp` and `log`, so that the root of 25 is not 5. One step of Newton's method mends that. */
export function sqrt(value: number): number {
  const root = Math.sqrt(value);
  if (!isOrdinary(root)) return value < 0 ? NaN : root;
  const high = root * SPLITTER - (root * SPLITTER - root);
  const low = root - high;
  return root + (value - high * high - 2 * high * low - low * low) / (2 * root);
}

/** Espruino multiplies only for exponents from 0 to 9, so that 10 to the 15th is not whole. Kaluma's is inexact too. */
export function pow(base: number, exponent: number): number {
  if (exponent !== (exponent | 0) || (!isEspruino() && Math.pow(10, -2) === 0.01))
    return Math.pow(base, exponent);
  let power = 1;
  for (let left = Math.abs(exponent); left; left >>>= 1, base *= base) if (left & 1) power *= base;
  return exponent < 0 ? 1 / power : power;
}

export function cbrt(value: number): number {
  if (!isOrdinary(Math.abs(value))) return +value;
  const root = Math.exp(Math.log(Math.abs(value)) / 3) * sign(value);
  return root - (root - value / (root * root)) / 3;
}

export function hypot(...values: number[]): number {
  return sqrt(values.reduce((sum, value) => sum + value * value, 0));
}

/** Exact for a whole power of the base. */
function logarithm(value: number, base: number): number {
  const rough = Math.log(value) / Math.log(base);
  const whole = Math.floor(rough + 0.5);
  return isOrdinary(value) && Math.abs(pow(base, whole) / value - 1) < 3e-16 ? whole : rough;
}

export function log10(value: number): number {
  return logarithm(value, 10);
}

export function log2(value: number): number {
  return logarithm(value, 2);
}

// The next two cancel the rounding of `1 + value`, as Kahan does.

export function log1p(value: number): number {
  const sum = 1 + value;
  return sum === 1 || sum === Infinity ? value : (Math.log(sum) * value) / (sum - 1);
}

export function expm1(value: number): number {
  const power = Math.exp(value);
  if (Math.abs(value) > 1) return power - 1;
  return power === 1 ? value : ((power - 1) * value) / Math.log(power);
}

export function sinh(value: number): number {
  return (expm1(value) - expm1(-value)) / 2;
}

export function cosh(value: number): number {
  return (Math.exp(value) + Math.exp(-value)) / 2;
}

export function tanh(value: number): number {
  return Math.abs(value) > 20 ? sign(value) : sinh(value) / cosh(value);
}

export function asinh(value: number): number {
  const size = Math.abs(value);
  return (
    sign(value) *
    (size > 1e9 ? Math.log(size) + Math.LN2 : log1p(size + (size * size) / (1 + hypot(1, size))))
  );
}

export function acosh(value: number): number {
  return Math.log(value + sqrt(value - 1) * sqrt(value + 1));
}

export function atanh(value: number): number {
  return (log1p(value) - log1p(-value)) / 2;
}

export function imul(left: number, right: number): number {
  return ((left & 0xffff) * (right | 0) + (((left >> 16) * (right | 0)) << 16)) | 0;
}

export function clz32(value: number): number {
  return value >>> 0 ? 32 - (value >>> 0).toString(2).length : 32;
}

export function fround(value: number): number {
  return new Float32Array([value])[0];
}
