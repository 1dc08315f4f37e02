// The ASCII receiver (Modbus over Serial Line V1.02, 2.5.2). It works a character at a time, which on an
// interpreter limits the baud rate.
import { lrc } from "../crc/lrc.js";
import type { Kernel } from "../kernel/kernel.js";
import { Address, FrameSize } from "../modbus/protocol.js";
import { AsciiTiming, frameGapMs } from "../modbus/timing.js";
import { LineEvent, type Slave } from "../slave/abi.js";
import type { Line, Link, LinkOptions } from "./link.js";

const enum State {
  /** Waiting for a colon. */
  Idle,
  Digits,
  /** CR has come; the delimiter must follow. */
  Ending,
}

const enum Character {
  LineFeed = 10,
  Return = 13,
  Colon = 58,
}

/** In bytes once decoded: an address, a PDU and the LRC. */
const enum Size {
  Smallest = FrameSize.Smallest - 1,
  Largest = FrameSize.Largest - 1,
}

/** The value of a hex digit in either case, or -1. */
function digitValue(character: number): number {
  if (character >= 48 && character <= 57) return character - 48;
  character |= 32;
  return character >= 97 && character <= 102 ? character - 87 : -1;
}

export function createAsciiLink(slave: Slave, kernel: Kernel, line: Line, options: LinkOptions): Link {
  const { request, reply } = kernel;
  /** The reply as characters. */
  const text = new Uint8Array(2 * Size.Largest + 3);
  let state = State.Idle;
  let digits = 0;
  /** Length of the text that waits for the master to let go of the bus, or 0. */
  let waiting = 0;
  /** Decoded length of the last reply while its echo may still come, or 0. */
  let echoLength = 0;
  let echoIsAmbiguous = false;

  function matchesReply(length: number): boolean {
    while (length && request[length - 1] === reply[length - 1]) length--;
    return !length;
  }

  function put(digit: number): void {
    text[waiting++] = digit + (digit < 10 ? 48 : 55);
  }

  function answer(length: number | void, requestLength: number): void {
    if (!length) return;
    reply[length] = lrc(0, reply, 0, length);
    echoLength = length + 1;
    echoIsAmbiguous = echoLength === requestLength && !options.echoes && matchesReply(echoLength);
    text[0] = Character.Colon;
    waiting = 1;
    for (let index = 0; index <= length; index++) {
      put(reply[index] >> 4);
      put(reply[index] & 15);
    }
    text[waiting++] = Character.Return;
    text[waiting++] = Character.LineFeed;
  }

  function drop(event: LineEvent): void {
    state = State.Idle;
    if (slave.observe) answer(slave.observe(event, digits >> 1), 0);
  }

  function endFrame(character: number): void {
    const length = digits >> 1;
    const isEcho = length === echoLength && matchesReply(length);
    waiting = echoLength = 0;
    state = State.Idle;
    if (isEcho) return;
    const delimiter = slave.delimiter === undefined ? Character.LineFeed : slave.delimiter;
    if (character !== delimiter || digits & 1 || length < Size.Smallest || lrc(0, request, 0, length))
      drop(LineEvent.Damaged);
    else if (request[0] !== slave.address && request[0] !== Address.Broadcast) drop(LineEvent.Overheard);
    else answer(slave.serve(length - 1), length);
  }

  function take(character: number): void {
    if (character === Character.Colon) {
      if (state) drop(LineEvent.Damaged);
      state = State.Digits;
      digits = 0;
    } else if (state === State.Digits) {
      const value = digitValue(character);
      if (character === Character.Return) state = State.Ending;
      else if (value < 0) drop(LineEvent.Damaged);
      else if (digits === 2 * Size.Largest) drop(LineEvent.Overrun);
      // The byte keeps only the last two digits shifted into it.
      else request[digits >> 1] = (request[digits++ >> 1] << 4) | value;
    } else if (state) endFrame(character);
  }

  return {
    // An engine may hand over a chunk as a string.
    receive(chunk: Uint8Array | string) {
      for (let index = 0, end = chunk.length; index < end; index++)
        take((typeof chunk === "string" ? chunk.charCodeAt(index) : chunk[index]) & 0x7f);
      if (state) line.arm(AsciiTiming.CharacterTimeoutMs);
      else if (waiting) line.arm(frameGapMs(options.baud));
    },

    expire() {
      if (state) drop(LineEvent.Damaged);
      if (waiting) {
        line.send(text, waiting);
        waiting = 0;
        // An echo is already queued by now; a master's repeat is not.
        if (echoIsAmbiguous) (line.armAgain || line.arm)(0);
      } else if (echoIsAmbiguous) echoLength = 0;
    },
  };
}
