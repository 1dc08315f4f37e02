// Text in a field of fixed size, in Windows-1251.
import { UsageError } from "../../errors.js";

const decoder = new TextDecoder("windows-1251");
const ALPHABET = decoder.decode(Uint8Array.from({ length: 256 }, (_, byte) => byte));

export function decodeField(bytes: Uint8Array): string {
  return decoder
    .decode(bytes)
    .replace(/\0[^]*$/, "")
    .trimEnd();
}

/** Pads with 00. */
export function encodeField(text: string, size: number): Uint8Array {
  const codes = Array.from(text.normalize(), (character) => ALPHABET.indexOf(character));
  if (codes.includes(-1)) throw new UsageError(`"${text}" has characters that Windows-1251 lacks`);
  if (codes.length > size)
    throw new UsageError(`the text has ${codes.length} characters, and only ${size} fit`);
  return Uint8Array.from({ length: size }, (_, index) => codes[index] ?? 0);
}
