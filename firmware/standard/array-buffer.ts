import { isTypedArray } from "./engine.js";

export function isView(value: unknown): boolean {
  return (isTypedArray(value) && !(value instanceof ArrayBuffer)) || value instanceof DataView;
}

/** `new DataView(buffer, offset)`, which on Espruino is as long as the whole buffer. */
export function viewFrom(buffer: ArrayBuffer, offset = 0): DataView {
  return new DataView(buffer, offset, buffer.byteLength - offset);
}

export function slice(buffer: ArrayBuffer, start?: number, end?: number): ArrayBuffer {
  return new Uint8Array(new Uint8Array(buffer).slice(start, end)).buffer;
}
