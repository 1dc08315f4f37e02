// The ASCII link (Modbus over Serial Line V1.02, 2.5.2). It works a character at a time, which without machine code
// limits the baud rate.
import { lrc } from "../crc/lrc.js";
import { Field, type Kernel } from "../kernel/kernel.js";
import { Address, FrameSize } from "../modbus/protocol.js";
import { AsciiTiming } from "../modbus/timing.js";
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

const enum State {
  /** Waiting for a colon. */
  Idle,
  Digits,
  /** CR has come; the delimiter must follow. */
  Ending,
  /** A request is with the slave. If an event finds this state, something threw, and the link was left half way. */
  Serving,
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
  /** In characters: two for each byte, a colon, CR and LF. */
  Text = 2 * Largest + 3,
}

function digitOf(value: number): number {
  return value + (value < 10 ? 48 : 55);
}

/** The value of a hex digit in either case, or -1. */
function digitValue(character: number): number {
  if (character >= 48 && character <= 57) return character - 48;
  character |= 32;
  return character >= 97 && character <= 102 ? character - 87 : -1;
}

/** `waits` are by `Wait`, and `echoes` is that of `LinkOptions`. */
export function createAsciiMachine(
  slave: Slave,
  kernel: Kernel,
  line: Line,
  waits: number[],
  echoes: boolean,
): Link {
  const { request, reply } = kernel;
  /** The reply as characters. */
  const text = new Uint8Array(Size.Text);
  let state = State.Idle;
  let digits = 0;
  /** Length of the text that waits for the master to let go of the bus, or 0. */
  let waiting = 0;
  /** Decoded length of the last reply while its echo may still come, or 0. */
  let echoLength = 0;
  /** Only timing tells the echo of that reply from a repeat of its request. */
  let echoIsAmbiguous = false;

  function matchesReply(length: number): boolean {
    while (length && request[length - 1] === reply[length - 1]) length--;
    return !length;
  }

  function put(character: number): void {
    text[waiting++] = character;
  }

  /** `length` is without the LRC, and `requestLength` with it. */
  function queueReply(length: number | void, requestLength: number): void {
    if (!length) return;
    reply[length] = lrc(0, reply, 0, length);
    echoLength = length + 1;
    echoIsAmbiguous = echoLength === requestLength && !echoes && matchesReply(echoLength);
    waiting = 0;
    put(Character.Colon);
    for (let index = 0; index <= length; index++) {
      put(digitOf(reply[index] >> 4));
      put(digitOf(reply[index] & 15));
    }
    put(Character.Return);
    put(Character.LineFeed);
  }

  function drop(event: LineEvent): void {
    state = State.Idle;
    if (slave.observe) queueReply(slave.observe(event, digits >> 1), 0);
  }

  function serve(length: number): void {
    // So that the link is woken even if this throws.
    line.arm(waits[Wait.Gap]);
    state = State.Serving;
    queueReply(serveRequest(slave, kernel, length - 1), length);
    state = State.Idle;
  }

  function endFrame(character: number): void {
    const length = digits >> 1;
    const isEcho = length === echoLength && matchesReply(length);
    state = State.Idle;
    waiting = 0;
    echoLength = 0;
    kernel.fields[Field.Silent] = 0;
    if (isEcho) return;
    const delimiter = slave.delimiter === undefined ? Character.LineFeed : slave.delimiter;
    if (character !== delimiter || digits & 1 || length < Size.Smallest || lrc(0, request, 0, length))
      drop(LineEvent.Damaged);
    else if (request[0] !== slave.address && request[0] !== Address.Broadcast) drop(LineEvent.Overheard);
    else serve(length);
  }

  function takeDigit(character: number): void {
    const value = digitValue(character);
    if (value < 0) drop(LineEvent.Damaged);
    else if (digits === 2 * Size.Largest) drop(LineEvent.Overrun);
    else {
      // The byte keeps only the last two digits shifted into it.
      request[digits >> 1] = (request[digits >> 1] << 4) | value;
      digits++;
    }
  }

  function take(character: number): void {
    if (character === Character.Colon) {
      if (state !== State.Idle) drop(LineEvent.Damaged);
      state = State.Digits;
      digits = 0;
    } else if (state === State.Digits) {
      if (character === Character.Return) state = State.Ending;
      else takeDigit(character);
    } else if (state === State.Ending) endFrame(character);
  }

  /** An engine may hand over a chunk as a string. */
  function receive(chunk: Uint8Array | string): void {
    if (state === State.Serving) state = State.Idle;
    for (let index = 0, end = chunk.length; index < end; index++)
      take((typeof chunk === "string" ? chunk.charCodeAt(index) : chunk[index]) & 0x7f);
    if (state !== State.Idle) line.arm(AsciiTiming.CharacterTimeoutMs);
    else if (waiting) line.arm(waits[Wait.Gap]);
  }

  function expire(): void {
    if (state === State.Serving) queueReply(finishRequest(slave, kernel), 0);
    else if (state !== State.Idle) drop(LineEvent.Damaged);
    state = State.Idle;
    if (waiting) {
      line.send(text, waiting);
      waiting = 0;
      // An echo is already queued by now; a master's repeat is not.
      if (echoIsAmbiguous) armAgain(line);
    } else if (echoIsAmbiguous) echoLength = 0;
  }

  return { receive, expire };
}

export function createAsciiLink(slave: Slave, kernel: Kernel, line: Line, options: LinkOptions): Link {
  const waits: number[] = [];
  return installTuning(createAsciiMachine(slave, kernel, line, waits, options.echoes), waits, options);
}
