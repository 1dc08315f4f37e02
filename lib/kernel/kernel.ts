import type { Spans, Store } from "../slave/abi.js";

export const enum BufferSize {
  /** A largest frame, and then a chunk of the size that engines deliver. A larger one is taken in parts. */
  Request = 320,
  Reply = 256,
  /** Entries in a table of shapes: one for each function code. */
  Shapes = 128,
}

/** Indexes into `Kernel.fields`. The first four are those of `Decoded`. */
export const enum Field {
  /** Bytes in `request`. More than the largest frame means that they overflowed, and further chunks are dropped. */
  Held = 4,
  /** Length of the last reply while its echo may still come, or 0. */
  Echo = 5,
  /** How much of the current chunk has been copied. */
  Taken = 6,
  /** A kernel may note here the length at which there is next something to decide. 0 is always right. */
  Wanted = 7,
  /** This node's address, as its link last saw it. */
  OwnAddress = 8,
  /** One more than the function code of the update protocol, or 0 on a node without it. */
  UpdateFunction = 9,
  /** The length of an update command that is on its way through the app's modules, until the bootloader has it. */
  Owed = 10,
  /** Seconds without a frame. The bootloader counts them, and a link starts the count again. */
  Silent = 11,
  Count = 12,
}

/** What `Kernel.take` finds. A number from 4 to 256 is the size of a frame for this node or for all. */
export const enum Found {
  /** More bytes must come, or silence; or `request` is empty. */
  Part = 0,
  SizeMask = 511,
  /** Added to the size of a frame for another node. */
  Foreign = 512,
  /** Added to the size of this node's own reply. */
  Echo = 1024,
  /** More bytes than a frame may have, and no shape fits. */
  Overflow = 2048,
}

/** What a kernel does to frames. None of it touches anything outside its buffers, whatever numbers it is given. */
export interface FrameJobs {
  /**
   * The length of the frame that `request[0..length)` starts with, by the rule of `take`. If more bytes must come
   * first, minus the length to ask again at, and if no shape fits, minus one more than the largest frame. A
   * protocol with other frames may replace it.
   */
  findEnd(length: number, address: number, echoLength: number): number;
  /**
   * Appends what fits of `chunk` to `request`, and says what that now starts with; see `Found`. With `done`, it first
   * removes that many bytes, and carries on with the chunk that it was last given.
   *
   * A frame ends at the shorter of its lengths as a request and as a reply at which its CRC is good. (A frame
   * followed by 00 has a good CRC too.) From this node's address, the only reply is an echo of `reply`.
   */
  take(chunk: Uint8Array | undefined, done?: number): number;
  /** See `Slave.decode`. */
  decode(length: number): number;
  /** Gives the reply the request's address and function code, and returns that code. */
  openReply(): number;
  /**
   * Takes what a `Handler` returned, and returns what `Slave.serve` must. It makes the reply an exception if that is
   * due, and is the one gate that silences broadcasts. An exception reply is no request, and gets none.
   */
  closeReply(result: number): number;
  /** CRC-16/MODBUS of `request[0..length)`: 0 when those bytes are a whole frame. */
  requestCrc(length: number): number;
  /** Appends the CRC to `reply[0..length)`, and returns the frame's length. No reply has length 0, and stays so. */
  sealReply(length: number | void): number;
  /** Copies `request[0..length)` to the start of `reply`, and returns `length`. */
  mirror(length: number): number;
}

/** The buffers of a slave, and every job that goes through them byte by byte. */
export interface Kernel extends Omit<FrameJobs, "findEnd"> {
  /** Received bytes. The frame being looked at always starts at index 0. */
  readonly request: Uint8Array;
  readonly reply: Uint8Array;
  /** By function code; see `Shape`. */
  readonly requestShapes: Uint16Array;
  readonly replyShapes: Uint16Array;
  /** By `Decoded` and `Field`. */
  readonly fields: Uint16Array;
  /** Returns the chunk as it is. */
  view(chunk: Uint8Array): Uint8Array;
  createRegisters(count: number): Store<Uint16Array>;
  /** Bits are packed, the first in the lowest bit of the first byte. */
  createBits(count: number): Store<Uint8Array>;
  /** See `Slave.createSpans`. */
  createSpans(numbers: ArrayLike<number>): Spans;
}
