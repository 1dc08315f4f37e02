import { isTypedArray } from "./engine.js";

export function isView(value: unknown): boolean {
  return (isTypedArray(value) && !(value instanceof ArrayBuffer)) || value instanceof DataView;
}

export function slice(buffer: ArrayBuffer, start?: number, end?: number): ArrayBuffer {
  return new Uint8Array(new Uint8Array(buffer).slice(start, end)).buffer;
}
