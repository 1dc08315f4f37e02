// The kernel on an ARM Espruino. Routines are called with no JavaScript in between; they check their own bounds.
import { BufferSize, type Kernel } from "../../lib/kernel/kernel.js";
import type { Store } from "../../lib/slave/abi.js";
import { FRAMES_CODE, FramesEntry } from "./machine-code.js";

export const enum WorkspaceAt {
  HeaderSize = FramesEntry.End,
  Reply = HeaderSize + 4,
  Request = Reply + BufferSize.Reply,
  RequestShapes = Request + BufferSize.Request,
  ReplyShapes = RequestShapes + 2 * BufferSize.Shapes,
  End = ReplyShapes + 2 * BufferSize.Shapes,
}

export interface ThumbKernel extends Kernel {
  /** CRC-32 of mapped flash, as a signed number. */
  crc32(address: number, length: number): number;
}

/** Zeroed memory in one piece, and the flat string that it is. */
export function createFlat(size: number): { text: string; bytes: Uint8Array } {
  const text = E.toFlatString({ data: 0, count: size });
  if (!text) throw new Error("out of memory");
  return { text, bytes: new Uint8Array(E.toArrayBuffer(text)) };
}

export function createThumbKernel(): ThumbKernel {
  const { text, bytes } = createFlat(WorkspaceAt.End);
  bytes.set(atob(FRAMES_CODE) as never);
  bytes[WorkspaceAt.HeaderSize] = E.getAddressOf(text, true) - E.getAddressOf(text, false);

  function createCall(entry: FramesEntry): (...values: number[]) => number {
    return E.nativeCall(entry, "int(int,int,int)", text);
  }

  function createCopy(entry: FramesEntry, store: string): Store["read"] {
    return E.nativeCall(entry, "void(JsVar,int,int,int)", text).bind(undefined, store);
  }

  function createStore(size: number, isBits: boolean): Store {
    const flat = createFlat(size || 2);
    return {
      data: isBits ? flat.bytes : new Uint16Array(flat.bytes.buffer, 0, size / 2),
      read: createCopy(isBits ? FramesEntry.ReadBits : FramesEntry.ReadRegisters, flat.text),
      write: createCopy(isBits ? FramesEntry.WriteBits : FramesEntry.WriteRegisters, flat.text),
    };
  }

  return {
    findEnd: createCall(FramesEntry.FindEnd),
    requestShapes: new Uint16Array(bytes.buffer, WorkspaceAt.RequestShapes, BufferSize.Shapes),
    replyShapes: new Uint16Array(bytes.buffer, WorkspaceAt.ReplyShapes, BufferSize.Shapes),
    sealReply: createCall(FramesEntry.SealReply),
    shiftRequest: createCall(FramesEntry.ShiftRequest),
    requestCrc: createCall(FramesEntry.RequestCrc),
    mirror: createCall(FramesEntry.Mirror),
    crc32: createCall(FramesEntry.Crc32),
    request: new Uint8Array(bytes.buffer, WorkspaceAt.Request, BufferSize.Request),
    reply: new Uint8Array(bytes.buffer, WorkspaceAt.Reply, BufferSize.Reply),
    createRegisters: (count) => createStore(2 * count, false) as Store<Uint16Array>,
    createBits: (count) => createStore((count + 7) >> 3, true) as Store<Uint8Array>,
  };
}
