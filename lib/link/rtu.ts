// The RTU receiver. A frame ends where its shape says it should and its CRC agrees; silence only resynchronises
// and ends frames of unknown shape. It never searches inside a frame, so no payload can pass for a request.
import type { Kernel } from "../kernel/kernel.js";
import { FrameSize } from "../modbus/protocol.js";
import { frameGapMs } from "../modbus/timing.js";
import { LineEvent, type Slave } from "../slave/abi.js";
import type { Line, Link, LinkOptions } from "./link.js";

/**
 * The state is the length at which there is next something to decide, so that one comparison deals with most
 * chunks. Up to the largest frame, it is sizing: the frame's end may still be told from its shape.
 */
const enum State {
  /** No known shape fits, so the frame lasts until the line falls silent. */
  Unsized = FrameSize.Largest + 1,
  /** Too long to be a frame: all but a token byte is dropped until the line falls silent. */
  Overflowed = 2,
}

const enum Stray {
  /** A driver that switches on or off makes one 00 or FF. More than a few in a row are noise. */
  MostInARow = 3,
}

export function createRtuLink(slave: Slave, kernel: Kernel, line: Line, options: LinkOptions): Link {
  const { request, reply, findEnd, sealReply, requestCrc } = kernel;
  const { arm } = line;
  // Bound once, because looking a built-in method up costs an interpreter more than calling it.
  const append = request.set.bind(request);
  const gapMs = frameGapMs(options.baud);
  const silenceMs = Math.max(gapMs, options.silenceMs);
  const oneByte = new Uint8Array(1);
  let length = 0;
  /** See `State`. */
  let wanted: number = FrameSize.Smallest;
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
      sealReply(replyLength);
      echoIsAmbiguous =
        (waiting = replyLength + FrameSize.Crc) === size && !options.echoes && matchesReply(size);
    }
  }

  function report(event: LineEvent, size: number): void {
    if (slave.observe) answer(slave.observe(event, size), size);
  }

  function accept(size: number): void {
    // If a reply is still waiting, the master has moved on, and sending it now would collide.
    waiting = strays = 0;
    if (request[0] && request[0] !== slave.address) {
      if (slave.observe) report(LineEvent.Overheard, size);
    } else if (size !== echoLength || !matchesReply(size)) {
      // t3.5 runs while the request is served.
      arm(gapMs);
      answer(slave.serve(size - FrameSize.Crc), size);
    }
    if ((length -= size)) kernel.shiftRequest(size, size + length);
    echoLength = 0;
    wanted = FrameSize.Smallest;
  }

  function skipStray(): boolean {
    const isStray = request[0] % 0xff === 0 && strays++ < Stray.MostInARow;
    if (isStray) {
      kernel.shiftRequest(1, length--);
      wanted = FrameSize.Smallest;
    }
    return isStray;
  }

  function overflow(): void {
    if (wanted === State.Unsized) {
      if (skipStray()) return;
      report(LineEvent.Overrun, length);
    }
    wanted = State.Overflowed;
    length = 1;
  }

  /** There are at least `wanted` bytes. */
  function parse(): void {
    const size =
      wanted < State.Unsized && wanted > State.Overflowed && findEnd(length, slave.address, echoLength);
    if (!size) overflow();
    else if (size < 0) wanted = -size;
    else accept(size);
  }

  /** The line fell silent, so what is in the buffer is one frame or none. */
  function endFrame(): void {
    const size = request[length - 1] === 0xff && requestCrc(length) ? length - 1 : length;
    if (size >= FrameSize.Smallest && !requestCrc(size)) accept(size);
    else if (!skipStray()) {
      report(LineEvent.Damaged, length);
      length = 0;
    }
    while (length >= wanted) parse();
  }

  function receive(chunk: Uint8Array): void {
    if (chunk.length > FrameSize.Largest) return receiveBytewise(chunk);
    append(chunk, length);
    for (length += chunk.length; length >= wanted;) parse();
    // Armed last, so that time spent in here is never taken for silence.
    if (length) arm(silenceMs);
  }

  function receiveBytewise(chunk: Uint8Array): void {
    for (let index = 0; index < chunk.length; index++) {
      oneByte[0] = chunk[index];
      receive(oneByte);
    }
  }

  function expire(): void {
    while (length && wanted !== State.Overflowed) endFrame();
    length = strays = 0;
    wanted = FrameSize.Smallest;
    if (waiting) {
      line.send(reply, (echoLength = waiting));
      waiting = 0;
      // An echo is already queued by now; a master's repeat is at least t3.5 away.
      if (echoIsAmbiguous) arm(0);
    } else if (echoIsAmbiguous) echoLength = 0;
  }

  return { receive, expire };
}
