// What an engine must provide. A new engine is one file that makes these two objects; see docs/porting.md.
import type { Line, Link } from "../../lib/link/link.js";
import type { Parity } from "../../lib/modbus/timing.js";
import type { Flash } from "../../lib/update/flash.js";
import type { Fault } from "../../lib/update/protocol.js";

/** All that a slave without a bootloader needs. */
export interface SerialPort extends Line {
  /**
   * Sets the UART up, and from then on passes arriving bytes and the timer to `link`. A later call replaces the
   * settings and the link.
   */
  open(baud: number, parity: Parity, link: Link): void;
}

export interface SystemPort {
  flash: Flash;
  /** Runs the ASCII code that is in flash there, in the global scope, and returns its value. */
  evaluate(address: number, length: number): unknown;
  /** Starts the watchdog, calls `tick` once a second, and reports what the engine sees go wrong. */
  watch(tick: () => void, onFault: (fault: Fault, error: unknown) => void, onOverrun: () => void): void;
  /** Tells the watchdog that the resident is alive. */
  kick(): void;
  /** Calls `action` once, after at least `ms`. */
  later(action: () => void, ms: number): void;
  /** Starts the resident afresh. No timer, watch or variable of the app may survive it. */
  restart(): void;
}
