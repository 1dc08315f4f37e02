// The RP2040's address space, with the faults that rp2040js lets pass and the cost of running from serial flash.
import { RP2040 } from "rp2040js";
import type { ChipClock } from "./clock.js";

/** RP2040 Datasheet, 2.2. */
export const enum MemoryMap {
  RomSize = 0x4000,
  Flash = 0x10000000,
  /** The Pico's. */
  FlashSize = 0x200000,
  /** The end of flash's four aliases. */
  FlashEnd = 0x14000000,
  Sram = 0x20000000,
  SramSize = 0x42000,
}

/** The XIP cache has 16 KiB, in two ways of 8-byte lines. */
export const enum Cache {
  LineShift = 3,
  Sets = 1024,
  /** An estimate: 28 clocks of a quad read, at half the CPU's rate. */
  MissCycles = 56,
}

/** An access or an instruction that a Cortex-M0+ refuses. */
export class HardFault extends Error {}

function checkAligned(address: number, size: number): void {
  if (address & (size - 1))
    throw new HardFault(`an unaligned access of ${size} bytes at 0x${(address >>> 0).toString(16)}`);
}

const isFlash = (address: number): boolean => address >= MemoryMap.Flash && address < MemoryMap.FlashEnd;
const isWritable = (address: number): boolean => address >>> 0 >= MemoryMap.RomSize && !isFlash(address);

export class Memory extends RP2040 {
  /** The line that each set used last, and then the other line of each. */
  readonly cachedLines = new Int32Array(2 * Cache.Sets);
  /** Cycles that the CPU has waited for flash, until it takes them. */
  waitCycles = 0;

  override logger = {
    debug(): void {},
    // The emulator logs SEV in place of carrying it out.
    info: (_source: string, message: string): void => {
      if (message === "SEV") this.core.eventRegistered = true;
    },
    // From these two come unmapped addresses and undefined instructions. The rest are registers without a model.
    warn(source: string, message: string): void {
      if (source === "RP2040" || source === "CortexM0Core") throw new HardFault(message);
    },
    error(): void {},
  };

  override onBreak = (): void => {
    throw new HardFault("a breakpoint or an undefined instruction");
  };

  /** `flash` is the board's, and is not copied. */
  constructor(clock: ChipClock, rom: Uint8Array, flash: Uint8Array) {
    super(clock);
    new Uint8Array(this.bootrom.buffer).set(rom);
    Object.assign(this, { flash, flashView: new DataView(flash.buffer) });
  }

  /** The base class calls this as it is made, and would erase flash too. */
  override reset(): void {
    this.pwm.reset();
  }

  /** Brings a line of flash into the cache, and returns the cycles that takes. */
  fetchLine(line: number): number {
    const { cachedLines } = this;
    const set = line & (Cache.Sets - 1);
    if (cachedLines[set] === line) return 0;
    const isHit = cachedLines[set + Cache.Sets] === line;
    cachedLines[set + Cache.Sets] = cachedLines[set];
    cachedLines[set] = line;
    return isHit ? 0 : Cache.MissCycles;
  }

  override readUint8(address: number): number {
    this.beforeRead(address, 1);
    return super.readUint8(address);
  }

  override readUint16(address: number): number {
    this.beforeRead(address, 2);
    return super.readUint16(address);
  }

  override readUint32(address: number): number {
    this.beforeRead(address, 4);
    return super.readUint32(address);
  }

  override writeUint8(address: number, value: number): void {
    if (isWritable(address)) super.writeUint8(address, value);
  }

  override writeUint16(address: number, value: number): void {
    checkAligned(address, 2);
    if (isWritable(address)) super.writeUint16(address, value);
  }

  override writeUint32(address: number, value: number): void {
    checkAligned(address, 4);
    if (isWritable(address)) super.writeUint32(address, value);
  }

  private beforeRead(address: number, size: number): void {
    checkAligned(address, size);
    if (isFlash(address)) this.waitCycles += this.fetchLine(address >> Cache.LineShift);
  }
}
