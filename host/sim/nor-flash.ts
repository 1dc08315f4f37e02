import type { FlashRegion } from "../../boards/board.js";
import type { Random } from "./random.js";

export interface FlashOperation {
  kind: "erase" | "write";
  address: number;
  length: number;
}

/** When the power fails: before an operation, or in the middle of it. */
export type PowerCut = "before" | "torn";

interface Bank extends FlashRegion {
  /** Where the bank starts in `contents`. */
  offset: number;
}

/** NOR flash: an erase sets a page to 0xFF, and a write can only clear bits. */
export class NorFlash {
  /** Every region, end to end. */
  readonly contents: Uint8Array;
  /** Is told which part of `contents` changed. */
  onChange?: (offset: number, length: number) => void;
  private readonly banks: Bank[] = [];

  /** `complain` is told of each use that a real chip would refuse or garble. Without `contents` it starts erased. */
  constructor(
    regions: readonly FlashRegion[],
    private readonly alignment: number,
    private readonly complain: (detail: string) => void,
    contents?: Uint8Array,
  ) {
    let offset = 0;
    for (const region of regions) {
      this.banks.push({ ...region, offset });
      offset += region.pages * region.pageSize;
    }
    this.contents = contents ?? new Uint8Array(offset).fill(0xff);
  }

  /** The bytes there, as a view. */
  view(address: number, length: number): Uint8Array {
    const bank = this.bankOf(address, length);
    const start = bank.offset + address - bank.address;
    return this.contents.subarray(start, start + length);
  }

  pageAt(address: number): { address: number; size: number; eraseMs: number } {
    const { address: base, pageSize, eraseMs } = this.bankOf(address, 1);
    return { address: address - ((address - base) % pageSize), size: pageSize, eraseMs };
  }

  /** With `tear`, the write stops at a random place, and leaves some of the bits around that place undone. */
  write(address: number, bytes: Uint8Array, tear?: Random): void {
    const target = this.view(address, bytes.length);
    if (address % this.alignment || bytes.length % this.alignment) {
      this.complain(`a write of ${bytes.length} bytes at 0x${address.toString(16)} is not aligned`);
    }
    if (bytes.some((byte, index) => byte !== 0xff && byte & ~target[index])) {
      this.complain(`a write at 0x${address.toString(16)} needs bits that are not erased`);
    }
    const undone = tornBits(bytes.length, tear);
    bytes.forEach((byte, index) => (target[index] &= byte | undone(index)));
    this.onChange?.(target.byteOffset, target.length);
  }

  /** With `tear`, only some bits become ones. */
  erase(address: number, tear?: Random): void {
    const page = this.pageAt(address);
    const target = this.view(page.address, page.size);
    const undone = tornBits(page.size, tear);
    if (tear) target.forEach((_, index) => (target[index] |= ~undone(index)));
    else target.fill(0xff);
    this.onChange?.(target.byteOffset, target.length);
  }

  private bankOf(address: number, length: number): Bank {
    for (const bank of this.banks) {
      if (address >= bank.address && address + length <= bank.address + bank.pages * bank.pageSize)
        return bank;
    }
    const detail = `${length} bytes at 0x${address.toString(16)} are outside flash`;
    this.complain(detail);
    throw new RangeError(detail);
  }
}

/** By position, the bits that an interrupted operation did not get to. */
function tornBits(length: number, random: Random | undefined): (index: number) => number {
  if (!random) return () => 0;
  const anyByte = (): number => Math.floor(random() * 256);
  const stop = Math.floor(random() * length);
  const style = random();
  // Cut off in order; or left nearly done, half done or hardly begun all over.
  if (style < 0.4) return (index) => (index < stop ? 0 : index < stop + 4 ? anyByte() : 0xff);
  if (style < 0.6) return (index) => (index === stop || random() < 0.02 ? anyByte() : 0);
  if (style < 0.8) return anyByte;
  return (index) => (index === stop || random() < 0.02 ? anyByte() : 0xff);
}
