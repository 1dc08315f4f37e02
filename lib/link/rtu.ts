// The RTU receiver. A frame ends where its shape says it should and its CRC agrees; silence only resynchronises
// and ends frames of unknown shape. It never searches inside a frame, so no payload can pass for a request.
import type { Kernel } from "../kernel/kernel.js";
import { Address, FrameSize, FunctionCode } from "../modbus/protocol.js";
import { frameLength, Shape } from "../modbus/shapes.js";
import { frameGapMs } from "../modbus/timing.js";
import { LineEvent, type Slave } from "../slave/abi.js";
import type { Line, Link, LinkOptions } from "./link.js";

const enum State {
  /** The buffer is empty or starts a frame whose end may still be told from its shape. */
  Sizing,
  /** No known shape fits, so the frame lasts until the line falls silent. */
  Unsized,
  /** Too long to be a frame: everything is dropped until the line falls silent. */
  Overflowed,
}

const enum Stray {
  /** A driver that switches on or off makes one 00 or FF. More than a few in a row are noise. */
  MostInARow = 3,
}

export function createRtuLink(slave: Slave, kernel: Kernel, line: Line, options: LinkOptions): Link {
  const { request, reply, requestCrc } = kernel;
  const { arm } = line;
  const gapMs = frameGapMs(options.baud);
  const silenceMs = Math.max(gapMs, options.silenceMs);
  const oneByte = new Uint8Array(1);
  let length = 0;
  /** There is nothing to decide until `length` reaches this. */
  let wanted: number = FrameSize.Smallest;
  let state = State.Sizing;
  /** The longest length at which the CRC has already failed. */
  let ruledOut = 0;
  let strays = 0;
  /** Length of the reply that waits for t3.5 to pass, or 0. */
  let waiting = 0;
  /** Length of the last reply while its echo may still come, or 0. */
  let echoLength = 0;
  /** That reply equals its request, so only timing tells its echo from a repeat. */
  let echoIsAmbiguous = false;

  /** Whether the buffer starts with the `size` bytes of the reply, going by function and CRC. */
  function matchesReply(size: number): boolean {
    return (
      request[size - 1] === reply[size - 1] &&
      request[size - 2] === reply[size - 2] &&
      request[1] === reply[1]
    );
  }

  function answer(replyLength: number | void, size: number): void {
    if (replyLength) {
      kernel.sealReply(replyLength);
      waiting = replyLength + FrameSize.Crc;
      echoIsAmbiguous = waiting === size && !options.echoes && matchesReply(size);
    }
  }

  function report(event: LineEvent, size: number): void {
    if (slave.observe) answer(slave.observe(event, size), size);
  }

  /** Drops the first `size` bytes, and starts on whatever follows as a new frame. */
  function discard(size: number): void {
    if (size < length) kernel.shiftRequest(size, length);
    length -= size;
    wanted = FrameSize.Smallest;
    state = State.Sizing;
    ruledOut = 0;
  }

  function accept(size: number): void {
    // If a reply is still waiting, the master has moved on, and sending it now would collide.
    waiting = strays = 0;
    if (request[0] !== slave.address && request[0] !== Address.Broadcast) {
      report(LineEvent.Overheard, size);
    } else if (size !== echoLength || !matchesReply(size)) {
      // t3.5 runs while the request is served.
      arm(gapMs);
      answer(slave.serve(size - FrameSize.Crc), size);
    }
    echoLength = 0;
    discard(size);
  }

  function skipStray(): boolean {
    const isStray = request[0] % 0xff === 0 && strays++ < Stray.MostInARow;
    if (isStray) discard(1);
    return isStray;
  }

  /** The length that the frame has if it is a reply: a neighbour's, or the echo of ours. 0 if it cannot be. */
  function lengthAsReply(): number {
    if (request[0] === slave.address)
      return echoLength && (length < echoLength || matchesReply(echoLength)) ? echoLength : 0;
    const shape = request[1] & FunctionCode.ExceptionFlag ? Shape.OneByte : slave.replyShapes[request[1]];
    return frameLength(shape || Shape.Unknown, request, length);
  }

  function findEnd(): void {
    let size = frameLength(slave.requestShapes[request[1]] || Shape.Unknown, request, length);
    const other = lengthAsReply();
    // The shorter length goes first, because a frame followed by 00 has a good CRC too.
    if (size <= ruledOut || (other > ruledOut && other < size)) size = other;
    if (size <= ruledOut || size > FrameSize.Largest) {
      state = State.Unsized;
      wanted = FrameSize.Largest + 1;
    } else if (size > length) wanted = size;
    else if (requestCrc(size)) ruledOut = size;
    else accept(size);
  }

  function overflow(): void {
    if (state === State.Unsized) {
      if (skipStray()) return;
      report(LineEvent.Overrun, length);
    }
    state = State.Overflowed;
    length = 0;
  }

  function parse(): void {
    while (length >= wanted) {
      if (state) overflow();
      else findEnd();
    }
  }

  /** The line fell silent, so what is in the buffer is one frame or none. */
  function endFrame(): void {
    const size = request[length - 1] === 0xff && requestCrc(length) ? length - 1 : length;
    if (size >= FrameSize.Smallest && !requestCrc(size)) accept(size);
    else if (skipStray()) parse();
    else {
      report(LineEvent.Damaged, length);
      length = 0;
    }
  }

  function receive(chunk: Uint8Array): void {
    if (chunk.length > FrameSize.Largest) return receiveBytewise(chunk);
    request.set(chunk, length);
    if ((length += chunk.length) >= wanted) parse();
    // Armed last, so that time spent in here is never taken for silence.
    if (length || state) arm(silenceMs);
  }

  function receiveBytewise(chunk: Uint8Array): void {
    for (let index = 0; index < chunk.length; index++) {
      oneByte[0] = chunk[index];
      receive(oneByte);
    }
  }

  function expire(): void {
    if (length || state) {
      while (length && state !== State.Overflowed) endFrame();
      discard(length);
    }
    strays = 0;
    if (waiting) {
      line.send(reply, (echoLength = waiting));
      waiting = 0;
      // An echo is already queued by now; a master's repeat is at least t3.5 away.
      if (echoIsAmbiguous) arm(0);
    } else if (echoIsAmbiguous) echoLength = 0;
  }

  return { receive, expire };
}
