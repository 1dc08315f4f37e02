// Checksums and hashes of flash, for an engine that has neither built in and cannot spare the heap for a whole image.
import { createCrc32ByHalves } from "../../lib/crc/crc32.js";
import { createSha256 } from "../../lib/hash/sha256.js";
import { Piece } from "../../lib/resident/pieces.js";
import type { Flash } from "../../lib/update/flash.js";
import type { Sha256 } from "../../lib/update/signer.js";

export interface PiecewiseFlash extends Flash {
  /** The resident reads more than a piece only to hash it. It gets this empty array, which stands for those bytes. */
  readonly deferred: Uint8Array;
  /** Passes on the bytes that `deferred` stands for, in order. */
  replay(take: (bytes: Uint8Array) => void): void;
}

export function createPiecewiseFlash(chip: Omit<Flash, "checksum">, kick: () => void): PiecewiseFlash {
  const crc32 = createCrc32ByHalves();
  const deferred = new Uint8Array(0);
  let deferredAddress = 0;
  let deferredLength = 0;
  let crc = 0;

  function scan(address: number, length: number, piece: Piece, take: (bytes: Uint8Array) => void): void {
    for (let offset = 0; offset < length; offset += piece) {
      take(chip.read(address + offset, Math.min(piece, length - offset)));
      // A whole image can outlast the watchdog.
      kick();
    }
  }

  function addToCrc(bytes: Uint8Array): void {
    crc = crc32(crc, bytes, 0, bytes.length);
  }

  return {
    write: chip.write,
    erase: chip.erase,
    read(address, length) {
      if (length <= Piece.Checksum) return chip.read(address, length);
      deferredAddress = address;
      deferredLength = length;
      return deferred;
    },
    checksum(address, length) {
      crc = 0;
      scan(address, length, Piece.Checksum, addToCrc);
      return crc;
    },
    deferred,
    replay: (take) => scan(deferredAddress, deferredLength, Piece.Hash, take),
  };
}

export function createPiecewiseSha256(flash: PiecewiseFlash): Sha256 {
  const { update, digest } = createSha256();
  return function (bytes) {
    if (bytes === flash.deferred) flash.replay(update);
    else update(bytes);
    return digest();
  };
}
