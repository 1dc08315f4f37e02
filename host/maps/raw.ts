// Between registers and the raw value that they hold, before any scale.
import { UsageError } from "../base/errors.js";
import { packWords, unpackWords } from "../bus/frames/pdu.js";
import { decodeValues, encodeValues, reorder, type Value, type ValueType } from "../bus/frames/values.js";
import { decodeDeviceText, encodeDeviceText } from "../base/text/device.js";
import type { Coding } from "./types.js";

const LARGEST_MANTISSA = 0x7fff;

function wholeType({ size }: Coding): ValueType {
  return `uint${16 * size}` as ValueType;
}

function fieldMask({ bits, shift }: Coding): bigint {
  return ((1n << BigInt(bits)) - 1n) << BigInt(shift);
}

/** The bits of its registers that hold a value. A field leaves the others to its neighbours. */
export function masksOf(coding: Coding): number[] {
  if (coding.kind !== "integer") return new Array<number>(coding.size).fill(0xffff);
  return encodeValues([fieldMask(coding) | (coding.invalid?.mask ?? 0n)], wholeType(coding), coding.order);
}

function decodeInteger(words: readonly number[], coding: Coding): number | bigint | null {
  const { invalid, bits, shift, low } = coding;
  const whole = BigInt(decodeValues(words, wholeType(coding), coding.order)[0]);
  if (invalid && (whole & invalid.mask) === invalid.pattern) return null;
  const value = (low < 0n ? BigInt.asIntN : BigInt.asUintN)(bits, whole >> BigInt(shift));
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** `null` if the registers say that the value is invalid. */
export function decodeRaw(words: readonly number[], coding: Coding): Value | null {
  const { kind, type, order } = coding;
  if (kind === "bit") return words[0];
  if (kind === "integer") return decodeInteger(words, coding);
  if (kind === "float") return decodeValues(words, type as ValueType, order)[0];
  const ordered = reorder(words, order, kind === "text" ? "string" : "uint16");
  if (kind === "text")
    return decodeDeviceText(Uint8Array.from(packWords(ordered).slice(coding.padding)), coding.encoding);
  if (kind === "weighted")
    return coding.digits.reduce((sum, { weight }, at) => sum + weight * ordered[at], 0);
  const [mantissa, exponent] = decodeValues(ordered, "int16");
  return Number(`${mantissa}e${exponent}`);
}

function encodeText(text: string, { size, padding, encoding }: Coding): number[] {
  const bytes = new Uint8Array(2 * size);
  const codes = encodeDeviceText(text, encoding);
  if (padding + codes.length > bytes.length)
    throw new UsageError(`it holds ${bytes.length - padding} characters, not ${codes.length}`);
  bytes.set(codes, padding);
  return unpackWords(bytes);
}

/** Takes the exponent nearest to 0 that keeps as many digits as the mantissa has room for. */
function encodeExp10(value: number): number[] {
  const mantissaAt = (exponent: number): number => Number((value / 10 ** exponent).toPrecision(12));
  const fits = (exponent: number): boolean => Math.abs(Math.round(mantissaAt(exponent))) <= LARGEST_MANTISSA;
  let exponent = 0;
  while (!fits(exponent)) exponent++;
  while (!Number.isInteger(mantissaAt(exponent)) && fits(exponent - 1)) exponent--;
  return encodeValues([Math.round(mantissaAt(exponent)), exponent], "int16");
}

/** An integer or weighted `raw` must be whole, and within the coding's range. */
export function encodeRaw(raw: Value, coding: Coding): number[] {
  const { kind, type, order } = coding;
  if (kind === "bit") return [Number(raw)];
  if (kind === "float") return encodeValues([raw], type as ValueType, order);
  if (kind === "text") return reorder(encodeText(String(raw), coding), order, "string");
  if (kind === "exp10") return reorder(encodeExp10(Number(raw)), order, "uint16");
  if (kind === "integer")
    return encodeValues(
      [(BigInt(raw) << BigInt(coding.shift)) & fieldMask(coding)],
      wholeType(coding),
      order,
    );
  const words = coding.digits.map(({ weight, radix }) => weight && Math.floor(Number(raw) / weight) % radix);
  return reorder(words, order, "uint16");
}
