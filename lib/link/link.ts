import type { Kernel } from "../kernel/kernel.js";
import type { Slave } from "../slave/abi.js";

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
