import { HeaderAt } from "./header.js";
import { RecordAt } from "./journal.js";
import { Signed, Update } from "./protocol.js";
import { createSigner, Hmac, type Sha256 } from "./signer.js";

/** What a node with a key asks before it runs an image or obeys a guarded command. */
export interface Guard {
  isSigned(header: Uint8Array, signedPart: Uint8Array): boolean;
  /** Whether `request[0..end)` is followed by its permit, and by nothing else up to `length`. */
  isPermitted(request: Uint8Array, end: number, length: number, record: Uint8Array): boolean;
}

/**
 * What a permit signs: the journal's sequence number, so that it expires with the next record, and then the
 * frame up to the permit, padded with zeros.
 */
export function fillPermitMessage(
  message: Uint8Array,
  sequence: Uint8Array,
  sequenceAt: number,
  frame: Uint8Array,
  end: number,
): void {
  for (let index = 0; index < Hmac.DigestSize; index++) {
    message[index] = index < 4 ? sequence[sequenceAt + index] : index - 4 < end ? frame[index - 4] : 0;
  }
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
    isPermitted(request, end, length, record) {
      if (length !== end + Update.PermitSize) return false;
      fillPermitMessage(message, record, RecordAt.Sequence, request, end);
      return holds(Signed.Permit, message, request, end, Update.PermitSize);
    },
  };
}
