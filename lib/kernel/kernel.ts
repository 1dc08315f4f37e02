import type { Store } from "../slave/abi.js";

export const enum BufferSize {
  /** A largest frame that lacks only its last byte, and then a chunk as large again. */
  Request = 512,
  Reply = 256,
  /** Entries in a table of shapes: one for each function code. */
  Shapes = 128,
}

/**
 * Every per-byte job of the hot path, so that an engine can do them in native code. A kernel owns the buffers
 * it works on, and touches nothing outside them whatever numbers it is given.
 */
export interface Kernel {
  /** Received bytes. The frame being looked at always starts at index 0. */
  readonly request: Uint8Array;
  readonly reply: Uint8Array;
  /** By function code; see `Shape`. */
  readonly requestShapes: Uint16Array;
  readonly replyShapes: Uint16Array;
  /**
   * The length of the frame that `request[0..length)` starts with: the shorter of its lengths as a request and as a
   * reply at which its CRC is good. (A frame followed by 00 has a good CRC too.) From this node's `address`, the
   * only reply is an echo of `reply[0..echoLength)`. If more bytes must come first, returns minus the length to ask
   * again at, and if no shape fits, minus one more than the largest frame.
   */
  findEnd(length: number, address: number, echoLength: number): number;
  /** CRC-16/MODBUS of `request[0..length)`: 0 when those bytes are a whole frame. */
  requestCrc(length: number): number;
  /** Appends the CRC to `reply[0..length)`, and returns it. */
  sealReply(length: number): number;
  /** Moves `request[start..end)` to index 0. */
  shiftRequest(start: number, end: number): void;
  /** Copies `request[0..length)` to the start of `reply`, and returns `length`. */
  mirror(length: number): number;
  createRegisters(count: number): Store<Uint16Array>;
  /** Bits are packed, the first in the lowest bit of the first byte. */
  createBits(count: number): Store<Uint8Array>;
}
