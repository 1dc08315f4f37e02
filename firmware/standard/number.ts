import { isEspruino, isNumber, isString } from "./engine.js";

/** 2^40. A fraction is cut in two there, so that ten times either part is exact. */
const CUT = 1099511627776;
const LARGEST_SAFE = 9007199254740991;

function isFiniteNumber(value: unknown): boolean {
  return isNumber(value) && isFinite(value);
}

function isNotANumber(value: unknown): boolean {
  return isNumber(value) && isNaN(value);
}

export function isInteger(value: unknown): boolean {
  return isFiniteNumber(value) && Math.floor(value as number) === value;
}

export function isSafeInteger(value: unknown): boolean {
  return isInteger(value) && Math.abs(value as number) <= LARGEST_SAFE;
}

/** Espruino rounds at every digit that it reads. This finds the short decimal that was meant. */
export function mendDecimal(value: number): number {
  const size = Math.abs(value);
  for (let scale = 1; size * scale < 1e14 && scale < 1e22 && isEspruino(); scale *= 10) {
    const near = Math.round(value * scale) / scale;
    if (Math.abs(near - value) <= size / 1e15) return near;
  }
  return value;
}

/** Espruino also takes a leading zero for octal, and white space at the end for no number. */
function withoutPadding(text: string): string {
  return text.trim().replace(/^([+-]*)0*(\d)/, "$1$2");
}

function parseDecimal(text: string): number {
  const bare = withoutPadding(String(text));
  return /^0[box]/i.test(bare) ? 0 : mendDecimal(parseFloat(bare));
}

function parseWhole(text: string, radix?: number): number {
  return parseInt(text, radix);
}

export {
  isFiniteNumber as isFinite,
  isNotANumber as isNaN,
  parseDecimal as parseFloat,
  parseWhole as parseInt,
};

/** `Number(value)`. On 2v26 a unary plus does not call `valueOf`. */
export function toNumber(value: unknown): number {
  return isString(value) ? mendDecimal(+withoutPadding(value)) : (value as number) * 1;
}

/** Espruino ignores a radix that is not stored as an integer. */
export function toString(value: number, radix = 10): string {
  return value.toString(radix | 0);
}

/** The digits of a number that is not negative, up to `places` behind the point. They are exact, and not rounded. */
function digitsOf(size: number, places: number): string {
  let digits = String(Math.floor(size));
  const fraction = size - Math.floor(size);
  let high = Math.floor(fraction * CUT) / CUT;
  let low = fraction - high;
  for (; places > 0; places--) {
    const carry = Math.floor(low * CUT * 10) / CUT;
    low = low * 10 - carry;
    high = high * 10 + carry;
    digits += Math.floor(high);
    high -= Math.floor(high);
  }
  return digits;
}

/** Keeps `count` digits, and rounds up from a half. If all of them were nines, the result has one more. */
function roundDigits(digits: string, count: number): string {
  if (digits[count] < "5") return digits.slice(0, count);
  let zeros = "";
  while (digits.charAt(--count) === "9") zeros += "0";
  return (count < 0 ? "1" : digits.slice(0, count) + (+digits[count] + 1)) + zeros;
}

function withPoint(value: number, digits: string, places: number): string {
  return (value < 0 ? "-" : "") + (places ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits);
}

/** Espruino never carries into the digit before the last. */
export function toFixed(value: number, places: number): string {
  if (!(Math.abs(value) < 1e21)) return String(value);
  places |= 0;
  const digits = digitsOf(Math.abs(value), places + 1);
  return withPoint(value, roundDigits(digits, digits.length - 1), places);
}

/** `count` significant digits, and the power of ten of the first. */
function significantDigits(value: number, count: number): { digits: string; exponent: number } {
  let size = Math.abs(value);
  let exponent = -1;
  for (; size >= 1e21; exponent += 10) size /= 1e10;
  for (; size && size < 1e-10; exponent -= 10) size *= 1e10;
  const places = count + 11;
  const all = digitsOf(size, places);
  const bare = size ? all.replace(/^0*/, "") : all;
  const digits = roundDigits(bare, count);
  return {
    digits: digits.slice(0, count),
    exponent: exponent + bare.length - places + digits.length - count,
  };
}

export function toExponential(value: number, places?: number): string {
  if (!isFinite(value)) return String(value);
  const { digits, exponent } = significantDigits(value, places === undefined ? 15 : places + 1);
  const shown = places === undefined ? digits.replace(/^(\d*[1-9])0*$/, "$1").replace(/^0*$/, "0") : digits;
  return `${withPoint(value, shown, shown.length - 1)}e${exponent < 0 ? "" : "+"}${exponent}`;
}

export function toPrecision(value: number, count?: number): string {
  if (!count || !isFinite(value)) return String(value);
  const { digits, exponent } = significantDigits(value, count);
  if (exponent < -6 || exponent >= count) return toExponential(value, count - 1);
  return withPoint(value, "000000".slice(0, Math.max(-exponent, 0)) + digits, count - 1 - exponent);
}
