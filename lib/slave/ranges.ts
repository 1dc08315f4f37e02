// Limits on the values that a master writes to registers. The host has turned each into ranges of bit patterns, so
// signs, floats and enumerations are all the same here.
import { createBuffer, type Request } from "../kernel/buffers.js";
import { Exception } from "../modbus/protocol.js";
import { RangeAt, type Spans, type WriteCheck } from "./abi.js";

/** `ranges` holds `size` of them. */
export function createRangeSearch(
  request: Request,
  ranges: Int32Array,
  size: number,
  writable: Spans,
  refusal: number,
): WriteCheck {
  /** Checks the values of one range among the registers from `first` to `end`, which start at `request[at]`. */
  function checkValues(range: number, first: number, end: number, at: number): number {
    const start = ranges[range + RangeAt.Start];
    const width = ranges[range + RangeAt.Width];
    const order = ranges[range + RangeAt.Order];
    const low = ranges[range + RangeAt.Low];
    const high = ranges[range + RangeAt.High];
    const from = Math.max(first, start);
    const to = Math.min(end, ranges[range + RangeAt.End]);
    // Half a value cannot be judged.
    if (((from - start) | (to - start)) & (width - 1)) return Exception.IllegalDataAddress;
    for (let byte = at + 2 * (from - first), last = at + 2 * (to - first); byte < last; byte += 2 * width) {
      let value = (request[byte + order] << 8) | request[byte + (order ^ 1)];
      if (width > 1) value = (value << 16) | (request[byte + (order ^ 2)] << 8) | request[byte + (order ^ 3)];
      if (low > high ? value < low && value > high : value < low || value > high) return refusal;
    }
    return 0;
  }

  return function (address, count, at) {
    const first = writable(address, count);
    let low = 0;
    for (let high = size; low < high;) {
      const middle = (low + high) >> 1;
      if (ranges[RangeAt.Size * middle + RangeAt.End] > first) high = middle;
      else low = middle + 1;
    }
    let result = 0;
    for (let range = RangeAt.Size * low; !result && range < ranges.length; range += RangeAt.Size) {
      if (ranges[range + RangeAt.Start] >= first + count) break;
      result = checkValues(range, first, first + count, at);
    }
    return result;
  };
}

/** See `Slave.createRangeCheck`. */
export function createRangeCheck(
  request: Uint8Array,
  numbers: ArrayLike<number>,
  writable: Spans,
  refusal: number,
): WriteCheck {
  const ranges = new Int32Array(createBuffer(4 * numbers.length));
  ranges.set(numbers);
  return createRangeSearch(request as Request, ranges, ranges.length / RangeAt.Size, writable, refusal);
}
