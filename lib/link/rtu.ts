// The RTU receiver. A frame ends where its shape says it should and its CRC agrees; silence only resynchronises
// and ends frames of unknown shape. It never searches inside a frame, so no payload can pass for a request.
//
// Its state is what the kernel last found in the buffer (see `Found`), and it has two inputs. An interpreter pays
// for every name that it passes, so the common case of each comes first and the rest is in other functions.
import { Field, Found, type Kernel } from "../kernel/kernel.js";
import { FrameSize } from "../modbus/protocol.js";
import { frameGapMs } from "../modbus/timing.js";
import { LineEvent, type Slave } from "../slave/abi.js";
import type { Line, Link, LinkOptions } from "./link.js";

const enum Stray {
  /** A driver that switches on or off makes one 00 or FF. More than a few in a row are noise. */
  MostInARow = 3,
}

export function createRtuLink(slave: Slave, kernel: Kernel, line: Line, options: LinkOptions): Link {
  const { take, view, sealReply, fields, request, reply, requestCrc } = kernel;
  const { arm, send } = line;
  let gapMs = 0;
  let silenceMs = 0;
  let found = 0;
  let strays = 0;
  /** Length of the reply that waits for t3.5 to pass, or 0. */
  let waiting = 0;
  /** That reply equals its request, so only timing tells its echo from a repeat. */
  let echoIsAmbiguous = false;

  /** Whether the reply, which is as long as the request, has its function and CRC too. */
  function repeatsRequest(): boolean {
    return (
      !options.echoes &&
      request[waiting - 1] === reply[waiting - 1] &&
      request[waiting - 2] === reply[waiting - 2] &&
      request[1] === reply[1]
    );
  }

  function report(event: LineEvent, size: number): void {
    const replyLength = slave.observe && sealReply(slave.observe(event, size));
    if (replyLength) echoIsAmbiguous = (waiting = replyLength) === size && repeatsRequest();
  }

  /** Bytes that are no frame. Returns how many to remove: one stray, or else `count`. */
  function reject(event: LineEvent, count: number): number {
    if (request[0] % 0xff === 0 && strays++ < Stray.MostInARow) return 1;
    report(event, fields[Field.Held]);
    return count;
  }

  /** Deals with what is no request for this node. */
  function pass(): void {
    // Bytes that overflowed stay, so that the kernel drops what follows until the line falls silent.
    if (found === Found.Overflow) found = reject(LineEvent.Overrun, 0);
    else {
      // If a reply is still waiting, the master has moved on, and sending it now would collide.
      waiting = strays = 0;
      if (slave.observe && found < Found.Echo) report(LineEvent.Overheard, found - Found.Foreign);
    }
  }

  /** Deals with what was found, and with whatever follows it. */
  function consume(chunk?: Uint8Array): void {
    do {
      if (found < Found.Foreign) {
        // t3.5 runs while the request is served.
        arm(gapMs);
        // A statement of its own, since all of the app's hooks run on top of the stack that it takes.
        waiting = slave.serve(found - FrameSize.Crc);
        strays = 0;
        waiting = sealReply(waiting);
        echoIsAmbiguous = waiting === found && repeatsRequest();
      } else pass();
    } while ((found = found && take(chunk, found & Found.SizeMask)));
    // Armed last, so that time spent in here is never taken for silence.
    if (fields[Field.Held] && chunk) arm(silenceMs);
  }

  function receive(chunk: Uint8Array): void {
    // eslint-disable-next-line no-cond-assign -- one expression is the least that an interpreter can be given
    return (found = take((chunk = view(chunk)))) ? consume(chunk) : arm(silenceMs);
  }

  /** The line fell silent, so what is in the buffer is one frame or none. */
  function endFrames(): void {
    while (fields[Field.Held] && fields[Field.Held] <= FrameSize.Largest) {
      let size = fields[Field.Held];
      if (request[size - 1] === 0xff && requestCrc(size)) size--;
      if (size >= FrameSize.Smallest && !requestCrc(size)) {
        found = request[0] && request[0] !== slave.address ? size + Found.Foreign : size;
        fields[Field.Echo] = 0;
      } else found = take(undefined, reject(LineEvent.Damaged, fields[Field.Held]));
      if (found) consume();
    }
    fields[Field.Held] = fields[Field.Wanted] = strays = 0;
  }

  function expire(): void {
    if (fields[Field.Held]) endFrames();
    if (waiting) {
      send(reply, (fields[Field.Echo] = waiting));
      waiting = 0;
      // An echo is already queued by now; a master's repeat is at least t3.5 away.
      if (echoIsAmbiguous) (line.armAgain || arm)(0);
    } else if (echoIsAmbiguous) fields[Field.Echo] = 0;
  }

  function retune(): void {
    silenceMs = Math.max((gapMs = frameGapMs(options.baud)), options.silenceMs);
    fields[Field.Held] = fields[Field.Echo] = fields[Field.Wanted] = waiting = 0;
  }

  retune();
  return { expire, receive, retune };
}
