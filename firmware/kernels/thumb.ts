// The kernel on an ARM Espruino. Routines are called with no JavaScript in between; they check their own bounds.
import { BufferSize, Field, type Kernel } from "../../lib/kernel/kernel.js";
import type { Store } from "../../lib/slave/abi.js";
import { FRAMES_CODE, FramesEntry } from "./machine-code.js";
import { WorkspaceAt } from "./workspace.js";

export interface ThumbKernel extends Kernel {
  /** The flat string that holds the code and the buffers. */
  workspace: string;
  /** How far a flat string's data is behind its variable. */
  headerSize: number;
}

/** Where a built-in's machine code starts. Its variable begins with that, unaligned, so it is read byte by byte. */
export function entryOf(builtIn: unknown): number {
  // eslint-disable-next-line multidrop/no-allocation -- only set-up calls this
  return new Uint32Array(peek8(E.getAddressOf(builtIn), 4).buffer)[0];
}

/** Memory in one piece, and the flat string that it is. It starts with `code`, given in base64, and zeros follow. */
export function createFlat(size: number, code: string): { text: string; bytes: Uint8Array } {
  const valueOf = entryOf(E.valueOf);
  const text = E.toFlatString({ data: 0, count: size });
  if (!text) throw new Error("out of memory");
  // Releases 2v27 to 2v29 may move a flat string to an odd address when they defragment, unless it is locked.
  // `valueOf` returns its object locked, so calling its machine code as if it returned nothing leaves the lock on.
  E.nativeCall(valueOf, "void(JsVar)")(text);
  const bytes = new Uint8Array(E.toArrayBuffer(text));
  bytes.set(atob(code) as never);
  return { text, bytes };
}

export function createThumbKernel(): ThumbKernel {
  const { text, bytes } = createFlat(WorkspaceAt.End, FRAMES_CODE);
  const { buffer } = bytes;

  function createCall(entry: FramesEntry): (value?: unknown) => number {
    return E.nativeCall(entry, "int(int)", text);
  }

  /** A routine whose first argument is a flat string. */
  function createFlatCall(entry: FramesEntry): (...values: unknown[]) => number {
    return E.nativeCall(entry, "int(JsVar,int,int,int)", text);
  }

  function createStore(isBits: boolean, count: number): Store {
    const size = isBits ? (count + 7) >> 3 : 2 * count;
    const flat = createFlat(size || 2, "");
    return {
      data: isBits ? flat.bytes : new Uint16Array(flat.bytes.buffer, 0, count),
      read: createFlatCall(isBits ? FramesEntry.ReadBits : FramesEntry.ReadRegisters).bind(0, flat.text),
      write: createFlatCall(isBits ? FramesEntry.WriteBits : FramesEntry.WriteRegisters).bind(0, flat.text),
    };
  }

  return {
    // A chunk of more than a few bytes is flat already.
    view: E.toFlatString as never,
    take: E.nativeCall(FramesEntry.Take, "int(JsVar,int)", text),
    decode: createCall(FramesEntry.Decode),
    openReply: createCall(FramesEntry.OpenReply),
    closeReply: createCall(FramesEntry.CloseReply),
    sealReply: createCall(FramesEntry.SealReply),
    requestCrc: createCall(FramesEntry.RequestCrc),
    mirror: createCall(FramesEntry.Mirror),
    fields: new Uint16Array(buffer, WorkspaceAt.Fields, Field.Count),
    request: bytes.subarray(WorkspaceAt.Request, WorkspaceAt.Reply),
    reply: bytes.subarray(WorkspaceAt.Reply, WorkspaceAt.RequestShapes),
    requestShapes: new Uint16Array(buffer, WorkspaceAt.RequestShapes, BufferSize.Shapes),
    replyShapes: new Uint16Array(buffer, WorkspaceAt.ReplyShapes, BufferSize.Shapes),
    workspace: text,
    headerSize: (bytes[WorkspaceAt.HeaderSize] = E.getAddressOf(text, true) - E.getAddressOf(text)),
    createRegisters: (count) => createStore(false, count) as Store<Uint16Array>,
    createBits: (count) => createStore(true, count) as Store<Uint8Array>,
    createSpans(numbers) {
      const flat = createFlat(4 * numbers.length || 4, "");
      new Int32Array(flat.bytes.buffer).set(numbers);
      return createFlatCall(FramesEntry.Locate).bind(0, flat.text);
    },
  };
}
