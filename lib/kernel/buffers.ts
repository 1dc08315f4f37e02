// The arrays that the hot path works on.
import type { BufferSize, Field } from "./kernel.js";

/** An array whose length is part of its type. In machine code, a constant index into it needs no check. */
export type Sized<Items, Length extends number> = Items & { readonly length: Length };

export type Request = Sized<Uint8Array, BufferSize.Request>;
export type Reply = Sized<Uint8Array, BufferSize.Reply>;
export type ShapeTable = Sized<Uint16Array, BufferSize.Shapes>;
export type Fields = Sized<Uint16Array, Field.Count>;

/** Zeroed memory for an array that machine code may be given. Where there is any, it is in one piece and never moves. */
export function createBuffer(size: number): ArrayBuffer {
  return new ArrayBuffer(size);
}
