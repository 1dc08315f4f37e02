import { Field, type Kernel } from "../kernel/kernel.js";
import { Exception, FrameAt } from "../modbus/protocol.js";
import { frameGapMs } from "../modbus/timing.js";
import type { Handler, Slave } from "../slave/abi.js";

/** What a link needs of the serial port. */
export interface Line {
  /** Raises driver-enable, sends `bytes[0..length)`, and lets go of the bus after the last stop bit. */
  send(bytes: Uint8Array, length: number): void;
  /**
   * Starts the link's one timer, or restarts it. It calls `Link.expire` once, after at least `ms`, and only
   * after bytes that were waiting when it was started have gone to `Link.receive`.
   */
  arm(ms: number): void;
  /** The same from inside `Link.expire`, on an engine where `arm` cannot promise that there. */
  armAgain?(ms: number): void;
}

export interface LinkOptions {
  baud: number;
  /** The pause that ends a frame, where the engine delivers one frame with pauses longer than t3.5. Else 0. */
  silenceMs: number;
  /** Every byte sent comes back, possibly late. A prompt echo is recognised without this. */
  echoes: boolean;
}

/** Framing for one transmission mode: a state machine with two inputs. Neither blocks nor allocates. */
export interface Link {
  /** Bytes arrived, one or more. */
  receive(chunk: Uint8Array): void;
  /** The timer ran out. */
  expire(): void;
  /** The `baud` of its options has changed. */
  retune?(): void;
}

export type LinkFactory = (slave: Slave, kernel: Kernel, line: Line, options: LinkOptions) => Link;

/** Indexes into a link's times. They are in milliseconds, and in an array because machine code has no fractions. */
export const enum Wait {
  /** t3.5. */
  Gap,
  /** That, or longer where the engine makes pauses inside a frame. */
  Silence,
}

/** Keeps a link's `waits` in step with its options. */
export function installTuning(link: Link, waits: number[], options: LinkOptions): Link {
  const { retune } = link;
  link.retune = function () {
    waits[Wait.Gap] = frameGapMs(options.baud);
    waits[Wait.Silence] = Math.max(waits[Wait.Gap], options.silenceMs);
    if (retune) retune();
  };
  link.retune();
  return link;
}

/** A slave with a bootloader. */
export interface UpdatableSlave extends Slave {
  /** The handler of the update function, where no app looks for it. */
  rescue?: Handler;
}

/**
 * Makes the reply to a request that was dropped on its way, and returns its length as `Slave.serve` would have. An update
 * command is obeyed all the same.
 */
export function finishRequest(slave: UpdatableSlave, kernel: Kernel): number {
  const owed = kernel.fields[Field.Owed];
  kernel.openReply();
  return kernel.closeReply(owed ? (slave.rescue as Handler)(owed) : -Exception.DeviceFailure);
}

/** `Slave.serve`. An app may see an update command first, but cannot keep it from the bootloader. */
export function serveRequest(slave: Slave, kernel: Kernel, length: number): number {
  const { fields } = kernel;
  fields[Field.Owed] = kernel.request[FrameAt.Function] + 1 === fields[Field.UpdateFunction] ? length : 0;
  const replyLength = slave.serve(length);
  return fields[Field.Owed] ? finishRequest(slave, kernel) : replyLength;
}

/** From inside `Link.expire`, has it called once more after the bytes that are waiting now. */
export function armAgain(line: Line): void {
  if (line.armAgain) line.armAgain(0);
  else line.arm(0);
}
