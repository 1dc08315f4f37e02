import type { Measure } from "../frames/framing.js";

export interface Utterance {
  /** A `stream` frame is one that a device sends unasked. */
  kind: "request" | "reply" | "stream";
  /** Absent where frames have none. */
  address?: number;
  functionCode?: number;
  /** Nothing that a device sent appears in it as text. */
  text: string;
}

/** How a monitor follows one line that speaks a protocol. It may remember what it has read. */
export interface Dialect {
  measure: Measure;
  read(frame: Uint8Array): Utterance;
}

/** `name: details`, or the name alone. */
export function captioned(name: string, details: string): string {
  return details ? `${name}: ${details}` : name;
}

/** `{ speedPeriod: 5, mode: 0 }` as `speed period 5, mode 0`. */
export function listFields(fields: Readonly<Record<string, number | string>>): string {
  return Object.entries(fields)
    .map(([name, value]) => `${name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)} ${value}`)
    .join(", ");
}

export function summarise(values: readonly number[]): string {
  return `${values.length} samples from ${Math.min(...values)} to ${Math.max(...values)}`;
}
