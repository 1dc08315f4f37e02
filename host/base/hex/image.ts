import { UsageError } from "../errors.js";
import { formatAddress, intersect, type Range, sizeOf, subtract } from "./ranges.js";

export const ADDRESS_SPACE = 2 ** 32;

export interface Segment extends Range {
  readonly bytes: Uint8Array;
}

/** What a file says besides its data. */
export interface Labels {
  /** Where execution starts. `segment` is the CS of an 8086 start address, which Intel HEX can carry. */
  readonly entry?: { address: number; segment?: number };
  /** The contents of an S0 record. */
  readonly header?: Uint8Array;
}

/** Bytes for some addresses, from `pool[at]` on. `origin` numbers the line or file that they come from. */
export interface Piece extends Range {
  readonly pool: Uint8Array;
  readonly at: number;
  readonly origin: number;
}

/** Bytes at some of 2³² addresses. It takes memory only for the bytes that it has, and never changes. */
export class SparseImage {
  /** `segments` ascend, and neither touch nor overlap. */
  private constructor(
    readonly segments: readonly Segment[],
    readonly labels: Labels,
  ) {}

  static readonly EMPTY = new SparseImage([], {});

  static of(start: number, bytes: Uint8Array): SparseImage {
    if (start + bytes.length > ADDRESS_SPACE)
      throw new UsageError(`${bytes.length} bytes do not fit from ${formatAddress(start)} to 0xFFFFFFFF`);
    return new SparseImage(bytes.length > 0 ? [{ start, end: start + bytes.length, bytes }] : [], {});
  }

  /** Joins pieces in any order. They may overlap where they agree; `name` names two origins that do not. */
  static assemble(
    pieces: readonly Piece[],
    labels: Labels,
    name: (first: number, second: number) => string,
  ): SparseImage {
    const sorted = pieces.filter(({ start, end }) => start < end).sort((a, b) => a.start - b.start);
    const joined = new Uint8Array(sizeOf(sorted));
    const runs: { start: number; end: number; at: number }[] = [];
    let used = 0;
    // Of the pieces so far, the one that reaches furthest covers all that the next can overlap.
    let furthest = sorted[0];
    for (const piece of sorted) {
      const { start, end, pool, at } = piece;
      if (runs.length === 0 || start > furthest.end) runs.push({ start, end: start, at: used });
      const run = runs[runs.length - 1];
      for (let address = start; address < end; address++) {
        const byte = pool[at + address - start];
        if (address >= run.end) {
          joined[used++] = byte;
        } else if (joined[run.at + address - run.start] !== byte) {
          const [first, second] = [furthest.origin, piece.origin].sort((a, b) => a - b);
          throw new UsageError(`${name(first, second)} give different bytes for ${formatAddress(address)}`);
        }
      }
      if (end > run.end) [run.end, furthest] = [end, piece];
    }
    const segments = runs.map(({ start, end, at }) => ({
      start,
      end,
      bytes: joined.subarray(at, at + end - start),
    }));
    return new SparseImage(segments, labels);
  }

  /** The data of all the images, which must agree where they overlap, with the first labels that there are. */
  static merge(images: readonly SparseImage[], names: readonly string[] = []): SparseImage {
    const pieces = images.flatMap(({ segments }, origin) =>
      segments.map(({ start, end, bytes }) => ({ start, end, pool: bytes, at: 0, origin })),
    );
    const labels = {
      entry: images.find(({ labels }) => labels.entry)?.labels.entry,
      header: images.find(({ labels }) => labels.header)?.labels.header,
    };
    const name = (index: number): string => names[index] ?? `image ${index + 1}`;
    return SparseImage.assemble(pieces, labels, (first, second) => `${name(first)} and ${name(second)}`);
  }

  /** How many bytes it has. */
  get size(): number {
    return sizeOf(this.segments);
  }

  /** From its lowest address to its highest. */
  get span(): Range {
    return { start: this.segments[0]?.start ?? 0, end: this.segments.at(-1)?.end ?? 0 };
  }

  /** A copy of the bytes in `range`. Where there are none, `fill` repeats, counted from address 0. */
  read({ start, end }: Range, fill: readonly number[] = [0xff]): Uint8Array {
    const bytes = new Uint8Array(end - start);
    for (let index = 0; index < fill.length; index++) bytes[index] = fill[(start + index) % fill.length];
    for (let filled = fill.length; filled < bytes.length; filled *= 2) bytes.copyWithin(filled, 0, filled);
    for (let index = this.firstPast(start); this.segments[index]?.start < end; index++) {
      const segment = this.segments[index];
      const from = Math.max(start, segment.start);
      bytes.set(segment.bytes.subarray(from - segment.start, end - segment.start), from - start);
    }
    return bytes;
  }

  within(ranges: readonly Range[]): SparseImage {
    const segments = intersect(this.segments, ranges).map(({ start, end }) => {
      const whole = this.segments[this.firstPast(start)];
      return { start, end, bytes: whole.bytes.subarray(start - whole.start, end - whole.start) };
    });
    return new SparseImage(segments, this.labels);
  }

  without(ranges: readonly Range[]): SparseImage {
    return this.within(subtract(this.segments, ranges));
  }

  /** This image with the bytes of `top` laid over it. */
  overlaid(top: SparseImage): SparseImage {
    return SparseImage.merge([this.without(top.segments), top]);
  }

  /** The index of the first segment that ends past `address`. */
  private firstPast(address: number): number {
    let [low, high] = [0, this.segments.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.segments[middle].end > address) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
