// Text as devices keep it: one byte a character, ended by a zero or by its room.
import { UsageError } from "../errors.js";
import { latin1 } from "./format.js";

function decode(bytes: Uint8Array, encoding: string): string {
  if (encoding === "latin1") return latin1(bytes);
  try {
    return new TextDecoder(encoding).decode(bytes);
  } catch {
    throw new UsageError(`there is no encoding "${encoding}"`);
  }
}

export function decodeDeviceText(bytes: Uint8Array, encoding = "latin1"): string {
  return decode(bytes, encoding).replace(/\0[^]*$/, "");
}

export function encodeDeviceText(text: string, encoding = "latin1"): number[] {
  const alphabet = Array.from({ length: 256 }, (_, byte) => decode(Uint8Array.of(byte), encoding));
  return Array.from(text, (character) => {
    const byte = alphabet.indexOf(character);
    if (byte < 0) throw new UsageError(`${encoding} has no "${character}"`);
    return byte;
  });
}
