// A microcontroller as its bootloader shows it. Every address is a byte address of an image file, so on a PIC16
// it is twice the word address, and each byte of its EEPROM takes two.
import { contains, type Range } from "../../base/hex/ranges.js";

export const FAMILIES = ["hcs08", "pic16", "pic18"] as const;
export type Family = (typeof FAMILIES)[number];

export const MEMORIES = ["flash", "EEPROM", "user ID", "config"] as const;
export type MemoryName = (typeof MEMORIES)[number];

export interface Part {
  name: string;
  family: Family;
  /** A PIC's device ID, with the revision bits clear. */
  deviceId?: number;
  flash: readonly Range[];
  writeBlock: number;
  eraseBlock: number;
  /** It has no erase: a write to the start of an erase block erases that block first. */
  erasesOnWrite?: boolean;
  eeprom?: Range;
  userId?: Range;
  /** Fuses, or on a J-series PIC18 the last bytes of flash. */
  config?: Range;
  /** The implemented bits of each byte of `config`. */
  configMasks?: readonly number[];
  /** Bytes of RAM, which limit an AN1310 packet. */
  ram?: number;
  /** Where the bootloader is, if not where its note puts it. */
  boot?: Range;
  /** Where the bootloader jumps to start the application, if not where its note says. */
  entry?: number;
  /** Differs from chip to chip, and is never compared. */
  dontCare?: Range;
  /** Bytes in an address of the HCS08 protocol, if not the fewest that reach all of flash. */
  addressBytes?: number;
}

/** Where each memory of a part is. Config words that live in flash count as flash. */
export function memoriesOf(part: Part): Record<MemoryName, readonly Range[]> {
  const listed = (range: Range | undefined): Range[] => (range ? [range] : []);
  return {
    flash: part.flash,
    EEPROM: listed(part.eeprom),
    "user ID": listed(part.userId),
    config: hasConfigInFlash(part) ? [] : listed(part.config),
  };
}

export function hasConfigInFlash({ config, flash }: Part): boolean {
  return !!config && flash.some((range) => contains(range, config.start));
}

export function flashEnd({ flash }: Part): number {
  return flash[flash.length - 1].end;
}

/** How many bytes of a file one of the part's own addresses stands for. */
export function bytesPerAddress({ family }: Part): number {
  return family === "pic16" ? 2 : 1;
}

/** The pattern that erased memory reads as, which is also that of the bits that it has. */
export function blankOf({ family }: Part, memory: MemoryName): readonly number[] {
  return family !== "pic16" ? [0xff] : memory === "EEPROM" ? [0xff, 0x00] : [0xff, 0x3f];
}

export function isBlank(part: Part, bytes: Uint8Array, start = 0): boolean {
  const blank = blankOf(part, "flash");
  return bytes.every((byte, index) => byte === blank[(start + index) % blank.length]);
}

/** The bits at an address that hold what was written. */
export function maskAt(part: Part, memory: MemoryName, address: number): number {
  const { config, configMasks, dontCare } = part;
  if (dontCare && contains(dontCare, address)) return 0;
  if (config && configMasks && contains(config, address)) return configMasks[address - config.start];
  const blank = blankOf(part, memory);
  return blank[address % blank.length];
}

/** The address that a protocol sends: EEPROM counts from 0. */
export function wireAddress(part: Part, memory: MemoryName, address: number): number {
  return (address - (memory === "EEPROM" ? (part.eeprom?.start ?? 0) : 0)) / bytesPerAddress(part);
}

/** The bytes of a file as a protocol sends them. */
export function toWire(part: Part, memory: MemoryName, bytes: Uint8Array): Uint8Array {
  return memory === "EEPROM" ? bytes.filter((_, index) => index % bytesPerAddress(part) === 0) : bytes;
}

export function fromWire(part: Part, memory: MemoryName, bytes: Uint8Array): Uint8Array {
  if (memory !== "EEPROM" || bytesPerAddress(part) === 1) return bytes;
  return Uint8Array.from([...bytes].flatMap((byte) => [byte, 0]));
}

/** Reads the 16-bit word, low byte first, at `bytes[at]`. */
export function wordAt(bytes: ArrayLike<number>, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8);
}

/** A number as `size` bytes, the lowest first. */
export function littleEndian(value: number, size: number): number[] {
  return Array.from({ length: size }, (_, index) => (value >>> (8 * index)) & 255);
}
