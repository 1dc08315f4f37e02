// RTU by the letter of Modbus over Serial Line V1.02, 2.5.1.1: only silence delimits frames, and a pause longer
// than t1.5 spoils one. It needs a port that passes each byte on as it ends and a timer as exact, which Espruino
// does not have.
import { Field, type Kernel } from "../kernel/kernel.js";
import { Address, FrameSize } from "../modbus/protocol.js";
import { characterGapMs, frameGapMs } from "../modbus/timing.js";
import { LineEvent, type Slave } from "../slave/abi.js";
import { type Line, type Link, type LinkOptions, serveRequest } from "./link.js";

const enum State {
  Idle,
  /** Less than t1.5 of silence so far: a byte belongs to the frame. */
  Receiving,
  /** Between t1.5 and t3.5: a byte spoils it. */
  Waiting,
}

export function createStrictRtuLink(slave: Slave, kernel: Kernel, line: Line, options: LinkOptions): Link {
  const { request, reply } = kernel;
  let state = State.Idle;
  let length = 0;
  let isSpoilt = false;
  /** Length of the last reply while its echo may still come, or 0. */
  let echoLength = 0;

  /** A byte is seen when it ends, a character after the silence before it did. */
  function innerMs(): number {
    return characterGapMs(options.baud) + 11000 / options.baud;
  }

  function judge(): number | void {
    let event = LineEvent.Overheard;
    if (length > FrameSize.Largest) event = LineEvent.Overrun;
    else if (isSpoilt || length < FrameSize.Smallest || kernel.requestCrc(length)) event = LineEvent.Damaged;
    else if (request[0] === slave.address || request[0] === Address.Broadcast)
      return serveRequest(slave, kernel, length - FrameSize.Crc);
    return slave.observe && slave.observe(event, Math.min(length, FrameSize.Largest));
  }

  function endFrame(): void {
    const replyLength = length === echoLength ? 0 : judge();
    length = echoLength = kernel.fields[Field.Silent] = 0;
    isSpoilt = false;
    if (!replyLength) return;
    // No request can start within t3.5 of the reply, so a frame that does is its echo.
    echoLength = kernel.sealReply(replyLength);
    line.send(reply, echoLength);
    if (!options.echoes) line.arm(frameGapMs(options.baud));
  }

  return {
    receive(chunk) {
      if (state === State.Waiting) isSpoilt = true;
      if (length + chunk.length <= FrameSize.Largest) request.set(chunk, length);
      length += chunk.length;
      state = State.Receiving;
      line.arm(innerMs());
    },

    expire() {
      if (state === State.Receiving) {
        state = State.Waiting;
        line.arm(frameGapMs(options.baud) - innerMs());
      } else if (state === State.Waiting) {
        state = State.Idle;
        endFrame();
      } else echoLength = 0;
    },
  };
}
