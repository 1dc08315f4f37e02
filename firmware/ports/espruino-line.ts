// The steps between a link and Espruino's own functions, which every request takes.
import type { Line } from "../../lib/link/link.js";
import type { SerialPort } from "./port.js";

export const enum Ms {
  /** The link's timer is one interval that is made to wait this long when it is not wanted. */
  Idle = 10_000,
}

export interface Uart {
  open: SerialPort["open"];
  /** Raises driver-enable, sends, and drops it after the last stop bit. */
  transmit(frame: Uint8Array): void;
  /** Makes the link's interval, and returns the function that changes it. */
  startTimer(tick: () => void): Line["arm"];
  armAgain: Line["arm"];
}

export function createLine({ transmit, startTimer, armAgain }: Uart, expire: () => void): Line {
  const arm = startTimer(function () {
    arm(Ms.Idle);
    expire();
  });
  // eslint-disable-next-line multidrop/no-allocation -- a view, which the engine frees at once
  return { send: (bytes, length) => transmit(bytes.subarray(0, length)), arm, armAgain };
}
