// What machine code can reach of the model: buffers and variables, each at an address of its own.
import type { NorFlash } from "../nor-flash.js";

/** An access outside every buffer, one that a Cortex-M0 cannot make, or a use of a variable that is not locked. */
export class StrayAccess extends Error {}

export const enum Region {
  /** Flash is below. Buffers are far apart. */
  Buffers = 0x20000000,
  Registers = 0x40000000,
  Variables = 0x60000000,
  BufferShift = 18,
}

interface Placed {
  view: ArrayBufferView;
  bytes: Uint8Array;
}

const OFFSET_MASK = (1 << Region.BufferShift) - 1;

export class AddressSpace {
  /** By address. Each lock is a variable of its own, so one that is unlocked twice is noticed. */
  readonly variables = new Map<number, unknown>();
  /** In the order of their addresses. */
  private readonly buffers: (Placed | undefined)[] = [];
  private readonly addresses = new Map<unknown, number>();
  private nextVariable = Region.Variables;

  constructor(private readonly flash: NorFlash) {}

  lock(value: unknown): number {
    if (value === undefined) return 0;
    do this.nextVariable = Region.Variables + ((this.nextVariable + 4) & 0xfffffff);
    while (this.variables.has(this.nextVariable));
    this.variables.set(this.nextVariable, value);
    return this.nextVariable;
  }

  valueAt(address: number): unknown {
    if (address && !this.variables.has(address))
      throw new StrayAccess("a variable was used after it was unlocked");
    return this.variables.get(address);
  }

  unlock(address: number): void {
    this.valueAt(address);
    this.variables.delete(address);
  }

  /** Only a typed array is in one piece. */
  addressOf(view: unknown): number {
    if (!ArrayBuffer.isView(view)) return 0;
    if (!this.knows(view)) {
      const index = [...this.buffers, undefined].indexOf(undefined);
      this.buffers[index] = { view, bytes: new Uint8Array(view.buffer, view.byteOffset, view.byteLength) };
      this.addresses.set(view, Region.Buffers + (index << Region.BufferShift));
    }
    return this.addresses.get(view) as number;
  }

  knows(view: unknown): boolean {
    return this.addresses.has(view);
  }

  /** Frees the address of a short-lived array. */
  forget(view: ArrayBufferView): void {
    this.buffers[(this.addressOf(view) - Region.Buffers) >> Region.BufferShift] = undefined;
    this.addresses.delete(view);
  }

  /** The array that this address lies in or behind, and how far into it. */
  find(address: number): [ArrayBufferView | undefined, number] {
    return [this.buffers[(address - Region.Buffers) >> Region.BufferShift]?.view, address & OFFSET_MASK];
  }

  bytesAt(address: number, length: number): Uint8Array {
    if (address < Region.Buffers) return this.flash.view(address, length);
    return this.around(address, length).subarray(address & OFFSET_MASK, (address & OFFSET_MASK) + length);
  }

  wordsAt(address: number, count: number): Int32Array {
    const { buffer, byteOffset } = this.bytesAt(address, 4 * count);
    return new Int32Array(buffer, byteOffset, count);
  }

  /** As the CPU does: a number of `size` bytes, the lowest first. */
  read(address: number, size: number): number {
    checkAligned(address, size);
    const isFlash = address < Region.Buffers;
    const bytes = isFlash ? this.flash.view(address, size) : this.around(address, size);
    const start = isFlash ? 0 : address & OFFSET_MASK;
    let value = 0;
    for (let at = size - 1; at >= 0; at--) value = value * 256 + bytes[start + at];
    return value;
  }

  write(address: number, size: number, value: number): void {
    checkAligned(address, size);
    const bytes = this.around(address, size);
    for (let at = 0; at < size; at++) bytes[(address & OFFSET_MASK) + at] = value >> (8 * at);
  }

  /** The whole buffer that has these bytes. */
  private around(address: number, length: number): Uint8Array {
    const buffer = this.buffers[(address - Region.Buffers) >> Region.BufferShift];
    if (buffer && (address & OFFSET_MASK) + length <= buffer.bytes.length) return buffer.bytes;
    throw new StrayAccess(`machine code reached 0x${address.toString(16)}, which is in no buffer`);
  }
}

function checkAligned(address: number, size: number): void {
  if (address & (size - 1)) throw new StrayAccess(`an unaligned access of ${size} bytes`);
}
