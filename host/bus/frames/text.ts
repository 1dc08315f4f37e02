// Text in a field of fixed size, in Windows-1251.
import { UsageError } from "../../base/errors.js";
import { decodeDeviceText, encodeDeviceText } from "../../base/text/device.js";

const ENCODING = "windows-1251";

export function decodeField(bytes: Uint8Array): string {
  return decodeDeviceText(bytes, ENCODING).trimEnd();
}

/** Pads with 00. */
export function encodeField(text: string, size: number): Uint8Array {
  const codes = encodeDeviceText(text.normalize(), ENCODING);
  if (codes.length > size)
    throw new UsageError(`the text has ${codes.length} characters, and only ${size} fit`);
  return Uint8Array.from({ length: size }, (_, index) => codes[index] ?? 0);
}
