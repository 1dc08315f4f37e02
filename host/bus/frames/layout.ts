// Packed structures, low byte first.
import { unpackWords } from "./pdu.js";
import { decodeValues } from "./values.js";

const TYPES = {
  uint8: { size: 1, access: "Uint8" },
  uint16: { size: 2, access: "Uint16" },
  int16: { size: 2, access: "Int16" },
  uint32: { size: 4, access: "Uint32" },
  float32: { size: 4, access: "Float32" },
} as const;

export type FieldType = keyof typeof TYPES;

export interface FieldLayout<Name extends string> {
  readonly size: number;
  encode(fields: Readonly<Record<Name, number>>): Uint8Array;
  /** Reads the start of `bytes`, which must be long enough. */
  decode(bytes: Uint8Array): Record<Name, number>;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** As many numbers as `bytes` holds. */
export function decodeArray(type: FieldType, bytes: Uint8Array): number[] {
  if (type === "float32") return decodeValues(unpackWords(bytes), type, "dcba") as number[];
  const { size, access } = TYPES[type];
  const view = viewOf(bytes);
  return Array.from({ length: Math.floor(bytes.length / size) }, (_, index) =>
    view[`get${access}`](index * size, true),
  );
}

export function encodeArray(type: FieldType, values: readonly number[]): Uint8Array {
  const { size, access } = TYPES[type];
  const bytes = new Uint8Array(values.length * size);
  const view = viewOf(bytes);
  values.forEach((value, index) => view[`set${access}`](index * size, value, true));
  return bytes;
}

export function layout<Name extends string>(types: Readonly<Record<Name, FieldType>>): FieldLayout<Name> {
  const fields = Object.entries(types) as [Name, FieldType][];
  return {
    size: fields.reduce((sum, [, type]) => sum + TYPES[type].size, 0),
    encode: (values) => join(...fields.map(([name, type]) => encodeArray(type, [values[name]]))),
    decode(bytes) {
      let at = 0;
      const next = (type: FieldType): number =>
        decodeArray(type, bytes.subarray(at, (at += TYPES[type].size)))[0];
      return Object.fromEntries(fields.map(([name, type]) => [name, next(type)])) as Record<Name, number>;
    },
  };
}

/** A whole number of any size up to 2^53. */
export function encodeUnsigned(value: number, size: number): Uint8Array {
  return Uint8Array.from({ length: size }, (_, index) => Math.floor(value / 256 ** index) % 256);
}

export function decodeUnsigned(bytes: Uint8Array): number {
  return bytes.reduceRight((sum, byte) => sum * 256 + byte, 0);
}

export function join(...parts: readonly ArrayLike<number>[]): Uint8Array {
  const bytes = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}
