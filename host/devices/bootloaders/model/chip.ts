import { PIC18_DEVICE_ID } from "../bootloader.js";
import {
  blankOf,
  hasConfigInFlash,
  littleEndian,
  MEMORIES,
  memoriesOf,
  type MemoryName,
  type Part,
} from "../part.js";
import type { SparseImage } from "../../../base/hex/image.js";
import {
  align,
  contains,
  formatAddress,
  intersect,
  type Range,
  sizeOf,
  split,
} from "../../../base/hex/ranges.js";
import { type FlashOperation, NorFlash, type PowerCut } from "../../../sim/nor-flash.js";
import type { Random } from "../../../sim/random.js";

/** Thrown out of the operation in which the power fails. */
export class PowerLoss extends Error {}

const PIC_OPERATION_MS = 2;
const J_SERIES_ERASE_MS = 30;
const HCS08_ERASE_MS = 20;
const CELL_MS = 4;
const REVISION = 3;

/** The memories of a simulated microcontroller, by the addresses of image files, with the rules of its flash. */
export class PartMemories {
  /** Holds every memory. Bits that the part lacks are stored as ones. */
  readonly cells: NorFlash;
  /** Is asked before each operation whether the power fails. */
  cutPower?: (operation: FlashOperation) => PowerCut | undefined;
  /** The time that operations have taken since this was last set to 0. */
  busyMs = 0;
  private readonly memories: Record<MemoryName, readonly Range[]>;
  /** A PIC16's own code cannot reach its user ID. */
  private readonly reached: readonly MemoryName[];

  /** `complain` is told of each use that a real chip would refuse or garble. */
  constructor(
    readonly part: Part,
    readonly boot: Range,
    private readonly random: Random,
    private readonly complain: (detail: string) => void,
  ) {
    this.memories = memoriesOf(part);
    this.reached = MEMORIES.filter((memory) => memory !== "user ID" || part.family !== "pic16");
    const regions = this.reached.flatMap((memory) => {
      const pageSize = memory === "flash" || memory === "user ID" ? part.eraseBlock : 1;
      return align(this.memories[memory], pageSize).map((range) => ({
        address: range.start,
        pageSize,
        pages: sizeOf([range]) / pageSize,
        eraseMs: 0,
      }));
    });
    this.cells = new NorFlash(regions, 1, () => undefined);
    // A stand-in for the bootloader's code.
    this.cells.view(boot.start, sizeOf([boot])).forEach((_, at, code) => (code[at] = at % 61));
  }

  /** Addresses without memory read as 0. */
  read(start: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    for (const memory of this.reached) {
      for (const range of intersect(this.memories[memory], [{ start, end: start + length }])) {
        const cells = this.cells.view(range.start, sizeOf([range]));
        for (let at = 0; at < cells.length; at++)
          bytes[range.start - start + at] = cells[at] & this.bitsAt(memory, range.start + at);
      }
    }
    if (this.part.family === "pic18") {
      const id = littleEndian((this.part.deviceId ?? 0) | REVISION, 2);
      id.forEach((byte, at) => (bytes[PIC18_DEVICE_ID.start - start + at] = byte));
    }
    return bytes;
  }

  isBlank(start: number, length: number): boolean {
    return this.cells
      .view(start, length)
      .every((byte, at) => (byte | ~this.bitsAt("flash", start + at)) === -1);
  }

  /** Puts an image in as a hardware programmer does, boot block included. */
  load(image: SparseImage): void {
    for (const { start, bytes } of image.segments)
      bytes.forEach((byte, at) => {
        const memory = this.memoryAt(start + at);
        if (memory) this.cells.view(start + at, 1)[0] = byte | ~this.bitsAt(memory, start + at);
      });
  }

  /** Erases the block that has this address. Gives false if that is forbidden. */
  erase(address: number): boolean {
    const { family, eraseBlock } = this.part;
    if (!this.mayChange("an erase", address, 1)) return false;
    const ms =
      family === "hcs08"
        ? HCS08_ERASE_MS
        : hasConfigInFlash(this.part)
          ? J_SERIES_ERASE_MS
          : PIC_OPERATION_MS;
    const operation = {
      kind: "erase",
      address: address - (address % eraseBlock),
      length: eraseBlock,
    } as const;
    this.operate(operation, ms, (tear) => this.cells.erase(address, tear));
    return true;
  }

  /** Erases all of flash but the boot block, in one operation. */
  eraseAll(app: readonly Range[], ms: number): void {
    const blocks = split(intersect(app, this.part.flash), this.part.eraseBlock);
    this.operate({ kind: "erase", address: app[0].start, length: sizeOf(app) }, ms, (tear) => {
      for (const { start } of blocks) this.cells.erase(start, tear);
    });
  }

  /** Writes within one write block, which can only clear bits. Gives false if that is forbidden. */
  write(start: number, bytes: Uint8Array, ms = PIC_OPERATION_MS): boolean {
    if (!this.mayChange("a write", start, bytes.length)) return false;
    if (this.part.erasesOnWrite && start % this.part.eraseBlock === 0) this.erase(start);
    const stored = bytes.map((byte, at) => byte | ~this.bitsAt("flash", start + at));
    if (stored.some((byte, at) => byte !== 0xff && !this.isBlank(start + at, 1)))
      this.complain(`a write at ${formatAddress(start)} is to flash that is not erased`);
    this.operate({ kind: "write", address: start, length: bytes.length }, ms, (tear) =>
      this.cells.write(start, stored, tear),
    );
    return true;
  }

  /** Rewrites a byte of EEPROM or of the config fuses, which needs no erase. */
  writeCell(memory: "EEPROM" | "config", address: number, byte: number): void {
    if (this.memoryAt(address) !== memory)
      return this.complain(`there is no ${memory} at ${formatAddress(address)}`);
    this.operate({ kind: "write", address, length: 1 }, CELL_MS, (tear) => {
      this.cells.erase(address);
      this.cells.write(address, Uint8Array.of(byte), tear);
    });
  }

  private operate(operation: FlashOperation, ms: number, perform: (tear?: Random) => void): void {
    const cut = this.cutPower?.(operation);
    if (cut !== "before") perform(cut && this.random);
    if (cut) throw new PowerLoss();
    this.busyMs += ms;
  }

  private mayChange(what: string, start: number, length: number): boolean {
    const ends = [start, start + length - 1];
    const isFlash = ends.every((address) => ["flash", "user ID"].includes(this.memoryAt(address) ?? ""));
    const problem = !isFlash
      ? "outside flash"
      : ends.some((end) => contains(this.boot, end)) && "in the boot block";
    if (problem) this.complain(`${what} at ${formatAddress(start)} is ${problem}`);
    return !problem;
  }

  private memoryAt(address: number): MemoryName | undefined {
    return this.reached.find((name) => this.memories[name].some((range) => contains(range, address)));
  }

  private bitsAt(memory: MemoryName, address: number): number {
    const { config, configMasks } = this.part;
    if (memory === "config" && config && configMasks) return configMasks[address - config.start];
    const blank = blankOf(this.part, memory);
    return blank[address % blank.length];
  }
}
