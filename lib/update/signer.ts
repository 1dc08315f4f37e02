import type { Signed } from "./protocol.js";

/** SHA-256. The result is used only until the next call. */
export type Sha256 = (bytes: Uint8Array) => Uint8Array;

/** HMAC-SHA-256 of the byte `kind` and then 32 bytes. The result is used only until the next call. */
export type Signer = (kind: Signed, message: Uint8Array) => Uint8Array;

export const enum Hmac {
  BlockSize = 64,
  DigestSize = 32,
}

/** RFC 2104, for keys of up to 64 bytes. */
export function createSigner(sha256: Sha256, key: ArrayLike<number>): Signer {
  const inner = new Uint8Array(Hmac.BlockSize + 1 + Hmac.DigestSize);
  const outer = new Uint8Array(Hmac.BlockSize + Hmac.DigestSize);
  inner.set(key);
  for (let index = 0; index < Hmac.BlockSize; index++) {
    outer[index] = inner[index] ^ 0x5c;
    inner[index] ^= 0x36;
  }
  return function (kind, message) {
    inner[Hmac.BlockSize] = kind;
    inner.set(message, Hmac.BlockSize + 1);
    outer.set(sha256(inner), Hmac.BlockSize);
    return sha256(outer);
  };
}
