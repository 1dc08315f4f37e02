// What the Kaluma port and the host agree on. An address counts from the start of `new Flash()`.

export const enum Kaluma {
  SectorSize = 4096,
  /** The unit of programming. */
  PageSize = 256,
  /** Of `pulseWrite`. */
  LongestPulseUs = 0xffff,
  /** Of `Flash.ioctl`. */
  CountOperation = 4,
  SizeOperation = 5,
  EraseOperation = 6,
}

export const enum PinMode {
  Input = 0,
  Output = 1,
  InputPullUp = 2,
  InputPullDown = 3,
}

/** Base64 in a comment of the program, where it takes no heap, and the address that its bytes belong at. */
export type CarriedWrite = [from: number, length: number, address: number];
