export type ParityName = "none" | "even" | "odd";

export interface LineSettings {
  baud: number;
  parity: ParityName;
  dataBits: 7 | 8;
  stopBits: 1 | 2;
  mode: "rtu" | "ascii";
}

/** Fills in the defaults: 19200 baud, even parity, one stop bit, RTU with 8 data bits or ASCII with 7. */
export function lineSettings(given: Partial<LineSettings> = {}): LineSettings {
  const mode = given.mode ?? "rtu";
  return {
    baud: given.baud ?? 19200,
    parity: given.parity ?? "even",
    dataBits: given.dataBits ?? (mode === "ascii" ? 7 : 8),
    stopBits: given.stopBits ?? 1,
    mode,
  };
}

/** Milliseconds that one character lasts on the wire. */
export function characterMs(line: Omit<LineSettings, "mode">): number {
  return ((1 + line.dataBits + (line.parity === "none" ? 0 : 1) + line.stopBits) * 1000) / line.baud;
}

/** The usual shorthand, such as `8E1`. */
export function characterFormat(line: LineSettings): string {
  return `${line.dataBits}${line.parity[0].toUpperCase()}${line.stopBits}`;
}
