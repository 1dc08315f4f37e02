// Registers and bits, their addresses, and their copies to and from the wire.
import type { Spans, Store } from "../slave/abi.js";
import { createBuffer, type Reply, type Request } from "./buffers.js";

/** The numbers of a span; see `Slave.createSpans`. */
const enum SpanAt {
  Start,
  End,
  Index,
  Size,
}

/** Fills `target[at..end)` with the bits of `source` from bit `from` on. */
function copyBytes(source: Uint8Array, from: number, target: Uint8Array, at: number, end: number): void {
  const shift = from & 7;
  let next = from >> 3;
  for (let bits = source[next] << 8; at < end; at++) {
    bits = (bits >> 8) | (source[++next] << 8);
    target[at] = bits >> shift;
  }
}

/** Copies `count` bits. Positions are in bits; other bits of the target stay. */
function copyBits(source: Uint8Array, from: number, target: Uint8Array, to: number, count: number): void {
  while (count > 0) {
    const at = to >> 3;
    const before = target[at];
    const step = to & 7 || count < 8 ? Math.min(8 - (to & 7), count) : count & ~7;
    copyBytes(source, from, target, at, (to + step + 7) >> 3);
    // Only the first and the last byte may be part of one.
    if (step < 8) {
      const mask = ((1 << step) - 1) << (to & 7);
      target[at] = (before & ~mask) | ((target[at] << (to & 7)) & mask);
    }
    from += step;
    to += step;
    count -= step;
  }
}

export function createRegisterStore(data: Uint16Array, request: Request, reply: Reply): Store<Uint16Array> {
  return {
    data,
    read(index, count, at) {
      while (count-- > 0) {
        reply[at++] = data[index] >> 8;
        reply[at++] = data[index++];
      }
    },
    write(index, count, at) {
      while (count-- > 0) data[index++] = (request[at++] << 8) | request[at++];
    },
  };
}

export function createBitStore(data: Uint8Array, request: Request, reply: Reply): Store<Uint8Array> {
  return {
    data,
    read(index, count, at) {
      if (count > 0) reply[at + ((count - 1) >> 3)] = 0;
      copyBits(data, index, reply, at * 8, count);
    },
    write(index, count, at) {
      copyBits(request, at * 8, data, index, count);
    },
  };
}

/** `last` is the number of the last span. */
export function createSpanSearch(spans: Int32Array, last: number): Spans {
  return function (address, count) {
    let low = 0;
    for (let high = last; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (address < spans[SpanAt.Size * middle]) high = middle - 1;
      else low = middle;
    }
    const at = SpanAt.Size * low;
    const offset = address - spans[at];
    return offset < 0 || address + count > spans[at + SpanAt.End] ? -1 : spans[at + SpanAt.Index] + offset;
  };
}

export function createSpans(numbers: ArrayLike<number>): Spans {
  const spans = new Int32Array(createBuffer(4 * (numbers.length || SpanAt.Size)));
  spans.set(numbers);
  return createSpanSearch(spans, spans.length / SpanAt.Size - 1);
}
