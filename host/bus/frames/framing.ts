// Finding the frames of any protocol in a run of bytes.
import { FrameSize } from "../../../lib/modbus/protocol.js";
import { hasGoodCrc } from "./crc.js";
import { join } from "./layout.js";

export const enum Measured {
  /** No sound frame starts here. */
  None = 0,
  /** One may, once more bytes have come. */
  Partial = -1,
}

/** The length of the whole and sound frame that `bytes` starts with, or a `Measured`. There is at least one byte. */
export type Measure = (bytes: Uint8Array) => number;

/** Measures a frame that has one of these lengths, the first that is sound. */
export function measureAs(
  bytes: Uint8Array,
  lengths: readonly number[],
  isSound: (frame: Uint8Array) => boolean = () => true,
): number {
  const whole = lengths.find((length) => length <= bytes.length && isSound(bytes.subarray(0, length)));
  return whole ?? (lengths.some((length) => length > bytes.length) ? Measured.Partial : Measured.None);
}

/** Measures a frame that has one of these lengths before its CRC. */
export function measureWithCrc(bytes: Uint8Array, lengths: readonly number[]): number {
  return measureAs(
    bytes,
    lengths.map((length) => length + FrameSize.Crc),
    hasGoodCrc,
  );
}

/** Cuts bytes that arrive in chunks of any size into frames and noise. */
export class FrameSplitter {
  private pending: Uint8Array = new Uint8Array();

  constructor(
    private readonly measure: Measure,
    private readonly onFrame: (frame: Uint8Array) => void,
    private readonly onNoise: (bytes: Uint8Array) => void = () => {},
  ) {}

  push(chunk: Uint8Array): void {
    this.pending = join(this.pending, chunk);
    this.split(false);
  }

  /** The line has fallen silent, so no frame is still arriving. */
  settle(): void {
    this.split(true);
  }

  private split(settled: boolean): void {
    const bytes = this.pending;
    let done = 0;
    let at = 0;
    while (at < bytes.length) {
      const length = this.measure(bytes.subarray(at));
      if (length === Measured.Partial && !settled) break;
      if (length > 0) {
        if (at > done) this.onNoise(bytes.slice(done, at));
        this.onFrame(bytes.slice(at, (done = at + length)));
      }
      at += Math.max(length, 1);
    }
    // Noise is held back to be reported in one piece, but not without bound.
    if (at > done && (settled || at - done > FrameSize.Largest)) this.onNoise(bytes.slice(done, (done = at)));
    this.pending = bytes.subarray(done);
  }
}
