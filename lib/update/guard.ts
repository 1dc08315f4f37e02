import { putNumber } from "./frame.js";
import { HeaderAt } from "./header.js";
import { Signed, Update } from "./protocol.js";
import { createSigner, Hmac, type Sha256 } from "./signer.js";

/** What a node with a key asks before it runs an image or obeys a guarded command. */
export interface Guard {
  isSigned(header: Uint8Array, signedPart: Uint8Array): boolean;
  /** Whether `request[0..end)` is followed by its permit, and by nothing else up to `length`. */
  isPermitted(request: Uint8Array, end: number, length: number, sequence: number): boolean;
}

/** What a permit signs: the node's sequence number, and then the frame up to the permit, padded with zeros. */
export function fillPermitMessage(
  message: Uint8Array,
  sequence: number,
  frame: Uint8Array,
  end: number,
): void {
  putNumber(message, 0, 4, sequence);
  for (let index = 0; index < Hmac.DigestSize - 4; index++)
    message[index + 4] = index < end ? frame[index] : 0;
}

export function createGuard(sha256: Sha256, key: ArrayLike<number>): Guard {
  const sign = createSigner(sha256, key);
  const message = new Uint8Array(Hmac.DigestSize);

  /** Whether `bytes` hold the start of a signature. It takes the same time wherever the first difference is. */
  function holds(kind: Signed, signed: Uint8Array, bytes: Uint8Array, at: number, size: number): boolean {
    const signature = sign(kind, signed);
    let difference = 0;
    while (size--) difference |= signature[size] ^ bytes[at + size];
    return !difference;
  }

  return {
    isSigned: (header, signedPart) =>
      holds(Signed.Image, sha256(signedPart), header, HeaderAt.Signature, Hmac.DigestSize),
    isPermitted(request, end, length, sequence) {
      if (length !== end + Update.PermitSize) return false;
      fillPermitMessage(message, sequence, request, end);
      return holds(Signed.Permit, message, request, end, Update.PermitSize);
    },
  };
}
