import { sha256 } from "@noble/hashes/sha2";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils";
import { getNumber } from "../../../lib/update/frame.js";
import { Signed } from "../../../lib/update/protocol.js";
import { createSigner, Hmac } from "../../../lib/update/signer.js";
import { UsageError } from "../../base/errors.js";
import { isKeyDigits, KEY_PREFIX, splitKeyText } from "../../base/text/key.js";

/** The secret that a node shares with whoever may update it: 32 bytes. */
export type Key = Uint8Array;

const KEY_SIZE = 32;
const PREFIX = `${KEY_PREFIX}1:`;

export function generateKey(): Key {
  return crypto.getRandomValues(new Uint8Array(KEY_SIZE));
}

/** The text of a key file. */
export function formatKey(key: Key): string {
  return `${PREFIX}${bytesToHex(key)}\n`;
}

/** Reads the text of a key file. No message repeats any of it. */
export function parseKey(text: string, source = "the key"): Key {
  const { format, digits } = splitKeyText(text);
  if (format && format !== "1")
    throw new UsageError(`${source} is in key format ${format}, which needs a newer multidrop`);
  if (!isKeyDigits(digits)) {
    throw new UsageError(
      `${source} is not a key: expected "${PREFIX}" and 64 hex digits, as "multidrop keygen" writes`,
    );
  }
  return hexToBytes(digits);
}

export function sign(key: Key, kind: Signed, message: Uint8Array): Uint8Array {
  if (key.length !== KEY_SIZE) throw new UsageError(`a key has ${KEY_SIZE} bytes, not ${key.length}`);
  return createSigner(sha256, key)(kind, message);
}

/** A public name for a key, by which a wrong one is noticed before anything is erased. */
export function keyIdOf(key: Key): number {
  return getNumber(sign(key, Signed.KeyId, new Uint8Array(Hmac.DigestSize)), 0, 4);
}
