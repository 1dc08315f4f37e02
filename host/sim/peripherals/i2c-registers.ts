import { UsageError } from "../../base/errors.js";
import type { I2cDevice } from "./i2c.js";

const REGISTER_COUNT = 256;

/**
 * A fake I²C device of 256 registers. The first byte of a write chooses a register, and the rest are stored from there
 * on. A read starts at the register that was last chosen.
 */
export class I2cRegisters implements I2cDevice {
  private readonly bytes: Uint8Array;
  private chosen = 0;

  /** `values` are as for `set`, by register. A register has `width` bytes, and is sent with the highest first. */
  constructor(
    values: Record<number, number | ArrayLike<number>> = {},
    private readonly width: 1 | 2 = 1,
  ) {
    this.bytes = new Uint8Array(REGISTER_COUNT * width);
    for (const [register, value] of Object.entries(values)) this.set(Number(register), value);
  }

  get(register: number): number {
    const start = this.offsetOf(register);
    return this.bytes.subarray(start, start + this.width).reduce((value, byte) => value * 256 + byte, 0);
  }

  /** A list fills the registers from this one on. */
  set(register: number, value: number | ArrayLike<number>): void {
    const values = typeof value === "number" ? [value] : Array.from(value);
    values.forEach((each, index) =>
      this.bytes.set(this.width === 2 ? [each >> 8, each] : [each], this.offsetOf(register + index)),
    );
  }

  write(bytes: Uint8Array): void {
    this.chosen = bytes[0] ?? this.chosen;
    bytes.subarray(1).forEach((byte, index) => (this.bytes[this.behindChosen(index)] = byte));
  }

  read(count: number): Uint8Array {
    return Uint8Array.from({ length: count }, (_, index) => this.bytes[this.behindChosen(index)]);
  }

  private behindChosen(index: number): number {
    return (this.chosen * this.width + index) % this.bytes.length;
  }

  private offsetOf(register: number): number {
    if (!Number.isInteger(register) || register < 0 || register >= REGISTER_COUNT)
      throw new UsageError(`an I²C register is a number from 0 to 0xff, not ${register}`);
    return register * this.width;
  }
}
