// Serial line timing, in milliseconds (Modbus over Serial Line V1.02, 2.5.1.1 and 2.5.2.1).

export const enum Parity {
  None = 0,
  Odd = 1,
  Even = 2,
}

export const enum AsciiTiming {
  CharacterTimeoutMs = 1000,
}

/** t3.5, the silence between two frames: 3.5 characters of 11 bits, and fixed above 19200 baud. */
export function frameGapMs(baud: number): number {
  return baud > 19200 ? 1.75 : 38500 / baud;
}

/** t1.5, the longest silence inside a frame. */
export function characterGapMs(baud: number): number {
  return baud > 19200 ? 0.75 : 16500 / baud;
}

/** Time enough to wait out the silence and send a reply of up to 20 characters, with 10 ms for the engine. */
export function shortReplyMs(baud: number, silenceMs: number): number {
  return Math.ceil(10 + silenceMs + 260000 / baud);
}
