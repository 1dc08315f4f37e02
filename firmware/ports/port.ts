// What an engine must provide. A new engine is one file that makes these two objects; see docs/porting.md.
import type { Line, Link } from "../../lib/link/link.js";
import type { Parity } from "../../lib/modbus/timing.js";
import type { Flash } from "../../lib/update/flash.js";

/** All that a slave without a bootloader needs. */
export interface SerialPort extends Line {
  /**
   * Sets the UART up, and from then on passes arriving bytes and the timer to `link`. A later call replaces the
   * settings.
   */
  open(baud: number, parity: Parity, link: Link): void;
}

/** What an engine can run out of. */
export const enum Lack {
  Memory = 1,
  /** Room for received bytes. */
  Queue = 2,
}

export interface SystemPort {
  flash: Flash;
  /** Runs the ASCII code that is in flash there, in the global scope, and returns its value. */
  evaluate(address: number, length: number): unknown;
  /** Calls `tick` once a second, and reports what the engine sees go wrong: an uncaught error, or else a lack. */
  watch(tick: () => void, onTrouble: (error: unknown, lack?: Lack) => void): void;
  /**
   * Tells the watchdog, which the port has started, that the resident is alive. If the engine has lacked memory, and
   * that has not been reported, this does so instead.
   */
  kick(): void;
  /** Calls `action` once, after at least `ms`. */
  later(action: () => void, ms: number): void;
  /** Starts the resident afresh. No timer, watch or variable of the app may survive it. */
  restart(): void;
  /** A number that changes when an app changes the UART, its pins, or anything else that the bus depends on. */
  fingerprint(): number;
  /** Turns the board's LED on or off, if it has one. */
  led(level: number): void;
  /** The chip's, as up to 32 ASCII characters. Empty if it has none. */
  serialNumber: number[];
}

/** What the stub needs, before there is a resident. */
export interface StubPort extends Pick<Flash, "read"> {
  /** Programs four bytes with zeros. */
  clear(address: number): void;
  evaluate: SystemPort["evaluate"];
  restart: SystemPort["restart"];
}
