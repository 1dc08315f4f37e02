// Espruino rounds at every digit of a literal, so that 0.3 is not 3 / 10. Whole numbers and division it gets right.

/** The largest powers of ten and two that are exact as literals. */
const MOST_TENS = 22;
const MOST_TWOS = 52;

/** What Espruino makes of a decimal literal (`stringToFloatWithRadix` in its jsutils.c). */
function readAsEspruino(literal: string): number {
  const [, whole, fraction = "", exponent = "0"] = /^(\d*)(?:\.(\d*))?(?:e(.+))?$/.exec(literal) ?? [];
  let value = [...whole].reduce((sum, digit) => sum * 10 + Number(digit), 0);
  let weight = 0.1;
  for (const digit of fraction) {
    value += weight * Number(digit);
    weight /= 10;
  }
  for (let left = Math.abs(Number(exponent)); left > 0; left--)
    value = Number(exponent) > 0 ? value * 10 : value / 10;
  return value;
}

/** The value as a whole number that is multiplied or divided by powers of two. */
function inBinary(value: number): string {
  let [whole, shift] = [value, 0];
  for (; !Number.isInteger(whole); shift--) whole *= 2;
  for (; whole > Number.MAX_SAFE_INTEGER; shift++) whole /= 2;
  let text = String(whole);
  for (let left = Math.abs(shift); left > 0; left -= MOST_TWOS)
    text += (shift < 0 ? "/" : "*") + 2 ** Math.min(left, MOST_TWOS);
  return text;
}

/** An expression that Espruino reads as exactly this number, or nothing if the literal will do. */
export function exactNumber(literal: string, value: number): string | undefined {
  const isInteger = /^(\d+|0x.*)$/.test(literal);
  if (
    !Number.isFinite(value) ||
    (isInteger ? value <= Number.MAX_SAFE_INTEGER : readAsEspruino(literal) === value)
  )
    return undefined;
  const [digits, exponent] = value.toExponential().replace(".", "").split("e");
  const tens = Number(exponent) - digits.length + 1;
  const isShort = Number.isSafeInteger(Number(digits)) && Math.abs(tens) <= MOST_TENS;
  return isShort
    ? `${digits}${tens < 0 ? "/" : "*"}${Math.abs(tens) < 3 ? 10 ** Math.abs(tens) : `1e${Math.abs(tens)}`}`
    : inBinary(value);
}
