// The bootloader's part of the machine code, on flash that is mapped into memory.
import { signedCrc32 } from "../../lib/crc/crc32.js";
import { createSha256ByWords } from "../../lib/hash/sha256-words.js";
import type { ResidentConfig } from "../../lib/resident/config.js";
import type { Slave } from "../../lib/slave/abi.js";
import type { Flash } from "../../lib/update/flash.js";
import { createGuard } from "../../lib/update/guard.js";
import { Hmac, type Sha256 } from "../../lib/update/signer.js";
import { type Bootloader, createBootloader } from "../resident/resident.js";
import type { Join, Launch, System } from "../resident/state.js";

/** The bytes at an address. The translator knows a parameter of this type, and ignores its argument. */
export type Memory = (address: number, length: number) => Uint8Array;

/** Of Espruino's `Flash` module. */
export interface FlashChip {
  write(bytes: Uint8Array, address: number): void;
  erasePage(address: number): void;
}

function createMappedFlash({ write, erasePage }: FlashChip, memory: Memory): Flash {
  return {
    read: memory,
    // eslint-disable-next-line multidrop/no-allocation -- a view, which the engine frees at once
    write: (address, bytes, start, length) => write(bytes.subarray(start, start + length), address),
    erase: erasePage,
    checksum: (address, length) => signedCrc32(0, memory(address, length), 0, length),
  };
}

export function createThumbBootloader(
  config: ResidentConfig,
  slave: Slave,
  join: Join,
  launch: Launch,
  system: System,
  chip: FlashChip,
  memory: Memory,
): Bootloader {
  return createBootloader(config, slave, join, launch, system, createMappedFlash(chip, memory));
}

export function createKeyedThumbBootloader(
  config: ResidentConfig,
  slave: Slave,
  join: Join,
  launch: Launch,
  system: System,
  chip: FlashChip,
  memory: Memory,
): Bootloader {
  const guard = createGuard(createSha256ByWords(), config.key as number[]);
  return createBootloader(config, slave, join, launch, system, createMappedFlash(chip, memory), guard);
}

/** For an engine with a SHA-256 of its own, which saves over 600 bytes. */
export function createCryptoThumbBootloader(
  config: ResidentConfig,
  slave: Slave,
  join: Join,
  launch: Launch,
  system: System,
  chip: FlashChip,
  sha256: Sha256,
  memory: Memory,
): Bootloader {
  const digest = new Uint8Array(Hmac.DigestSize);
  function hash(bytes: Uint8Array): Uint8Array {
    digest.set(sha256(bytes));
    return digest;
  }
  const guard = createGuard(hash, config.key as number[]);
  return createBootloader(config, slave, join, launch, system, createMappedFlash(chip, memory), guard);
}
