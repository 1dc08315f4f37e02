// The RTU link (Modbus over Serial Line V1.02, 2.5.1). An interpreter gets bytes in chunks and without their times, so
// a frame ends where its shape says it should and its CRC agrees. Silence only resynchronises, and ends frames of
// unknown shape. The receiver never searches inside a frame, so no payload can pass for a request.
import { Field, Found, type Kernel } from "../kernel/kernel.js";
import { Address, FrameAt, FrameSize } from "../modbus/protocol.js";
import { LineEvent, type Slave } from "../slave/abi.js";
import {
  armAgain,
  finishRequest,
  installTuning,
  type Line,
  type Link,
  type LinkOptions,
  serveRequest,
  Wait,
} from "./link.js";

const enum Receiver {
  /** The buffer is empty, and the next byte starts a frame. */
  Idle,
  /** The buffer holds the start of a frame. The timer runs until the silence that would end it. */
  Receiving,
  /** A request is with the slave. If an event finds this state, something threw, and the link was left half way. */
  Serving,
  /** More bytes came than a frame may have. Only silence shows where the next frame starts, so all are dropped. */
  Overrun,
}

const enum Sender {
  Idle,
  /** A reply is ready. It waits for t3.5, in which the master lets go of the bus. */
  Turnaround,
  /** A reply that equals its request has gone. Its echo is already queued, and a repeat is at least t3.5 away. */
  AwaitingEcho,
}

const enum Stray {
  /** A driver that switches on or off makes one 00 or FF. More than a few in a row are noise. */
  MostInARow = 3,
}

/** `waits` are by `Wait`, and `echoes` is that of `LinkOptions`. */
export function createRtuMachine(
  slave: Slave,
  kernel: Kernel,
  line: Line,
  waits: number[],
  echoes: boolean,
): Link {
  const { request, reply, fields, take, requestCrc, sealReply } = kernel;
  let receiver = Receiver.Idle;
  let sender = Sender.Idle;
  let replyLength = 0;
  /** Only timing tells the echo of this reply from a repeat of its request. */
  let echoIsAmbiguous = false;
  let strays = 0;

  function startTimer(wait: Wait): void {
    line.arm(waits[wait]);
  }

  /** `length` is without the CRC, and `requestLength` with it. */
  function queueReply(length: number | void, requestLength: number): void {
    if (!length) return;
    sender = Sender.Turnaround;
    replyLength = sealReply(length);
    echoIsAmbiguous =
      replyLength === requestLength &&
      !echoes &&
      request[FrameAt.Function] === reply[FrameAt.Function] &&
      request[length] === reply[length] &&
      request[length + 1] === reply[length + 1];
  }

  function report(event: LineEvent, size: number): void {
    if (slave.observe) queueReply(slave.observe(event, size), size);
  }

  function serve(size: number): void {
    // t3.5 runs while the request is served.
    startTimer(Wait.Gap);
    receiver = Receiver.Serving;
    const length = serveRequest(slave, kernel, size - FrameSize.Crc);
    receiver = Receiver.Receiving;
    queueReply(length, size);
    // The request may have moved the node.
    if (fields[Field.Held] > size) fields[Field.OwnAddress] = slave.address;
  }

  /** Whether the buffer, which holds no frame, should be looked at again without its first byte. */
  function startsWithStray(): boolean {
    return (request[0] === 0 || request[0] === 0xff) && strays++ < Stray.MostInARow;
  }

  /** Deals with what `take` has found, and with each frame that follows it. */
  function consume(found: number, chunk: Uint8Array | undefined): void {
    while (found !== Found.Part) {
      let size = found & Found.SizeMask;
      if (found !== Found.Overflow) {
        // If a reply is still waiting, the master has moved on, and sending it now would collide.
        sender = Sender.Idle;
        strays = 0;
        if (found === size) serve(size);
        else if (found === size + Found.Foreign) report(LineEvent.Overheard, size);
      } else if (startsWithStray()) size = 1;
      else {
        receiver = Receiver.Overrun;
        report(LineEvent.Overrun, fields[Field.Held]);
        return;
      }
      found = take(chunk, size);
    }
  }

  /** The line has fallen silent, so the buffer holds one frame or none, perhaps between strays. */
  function endFrame(): void {
    const held = fields[Field.Held];
    const size = request[held - 1] === 0xff && requestCrc(held) ? held - 1 : held;
    if (size >= FrameSize.Smallest && !requestCrc(size)) {
      const isOurs = request[0] === Address.Broadcast || request[0] === slave.address;
      fields[Field.Echo] = 0;
      consume(isOurs ? size : size + Found.Foreign, undefined);
    } else if (startsWithStray()) consume(take(undefined, 1), undefined);
    else {
      report(LineEvent.Damaged, held);
      fields[Field.Held] = 0;
    }
  }

  function emptyBuffer(): void {
    receiver = Receiver.Idle;
    fields[Field.Held] = 0;
    fields[Field.Wanted] = 0;
    strays = 0;
  }

  function receive(chunk: Uint8Array): void {
    if (receiver === Receiver.Serving) emptyBuffer();
    if (receiver === Receiver.Idle) {
      receiver = Receiver.Receiving;
      fields[Field.Silent] = 0;
      fields[Field.OwnAddress] = slave.address;
    }
    const found = receiver === Receiver.Receiving ? take(chunk) : Found.Part;
    if (found !== Found.Part) consume(found, chunk);
    // Started last, so that time spent in here is never taken for silence.
    if (fields[Field.Held]) startTimer(Wait.Silence);
    else receiver = Receiver.Idle;
  }

  function expire(): void {
    if (receiver === Receiver.Serving) queueReply(finishRequest(slave, kernel), 0);
    if (receiver !== Receiver.Idle) {
      while (receiver === Receiver.Receiving && fields[Field.Held]) endFrame();
      emptyBuffer();
    }
    if (sender === Sender.Turnaround) {
      sender = echoIsAmbiguous ? Sender.AwaitingEcho : Sender.Idle;
      fields[Field.Echo] = replyLength;
      line.send(reply, replyLength);
      if (echoIsAmbiguous) armAgain(line);
    } else if (sender === Sender.AwaitingEcho) {
      sender = Sender.Idle;
      fields[Field.Echo] = 0;
    }
  }

  /** Forgets all that has been received, and any reply. */
  function retune(): void {
    emptyBuffer();
    sender = Sender.Idle;
    fields[Field.Echo] = 0;
  }

  return { receive, expire, retune };
}

export function createRtuLink(slave: Slave, kernel: Kernel, line: Line, options: LinkOptions): Link {
  const waits: number[] = [];
  return installTuning(createRtuMachine(slave, kernel, line, waits, options.echoes), waits, options);
}
