// Registers and bits, their addresses, and their copies to and from the wire, in plain ES5.
import type { Spans, Store } from "../slave/abi.js";

/** Copies `count` bits, a byte of the target at a time. Positions are in bits; other bits of the target stay. */
function copyBits(source: Uint8Array, from: number, target: Uint8Array, to: number, count: number): void {
  while (count > 0) {
    const shift = from & 7;
    let step = Math.min(8 - (to & 7), count);
    let next = from >> 3;
    let at = to >> 3;
    let bits = source[next++] << 8;
    if (step < 8) {
      const mask = ((1 << step) - 1) << (to & 7);
      bits = (((bits >> 8) | (source[next] << 8)) >> shift) << (to & 7);
      target[at] = (target[at] & ~mask) | (bits & mask);
    } else {
      // Whole bytes, which are all but the first and the last, need no mask.
      step = count & ~7;
      for (const end = at + (count >> 3); at < end;)
        target[at++] = (bits = (bits >> 8) | (source[next++] << 8)) >> shift;
    }
    from += step;
    to += step;
    count -= step;
  }
}

export function createRegisterStore(
  data: Uint16Array,
  request: Uint8Array,
  reply: Uint8Array,
): Store<Uint16Array> {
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

export function createBitStore(data: Uint8Array, request: Uint8Array, reply: Uint8Array): Store<Uint8Array> {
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

export function createSpans(numbers: ArrayLike<number>): Spans {
  const spans = new Int32Array(numbers.length || 3);
  const last = spans.length / 3 - 1;
  spans.set(numbers);
  return function (address, count) {
    let low = 0;
    // Halves the distance, in spans. Most tables have one, and skip this.
    for (let high = last; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (address < spans[3 * middle]) high = middle - 1;
      else low = middle;
    }
    low *= 3;
    return address < spans[low] || address + count > spans[low + 1]
      ? -1
      : address - spans[low] + spans[low + 2];
  };
}
