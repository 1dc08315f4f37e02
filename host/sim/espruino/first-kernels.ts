// Stands in for the machine code of residents that had it as separate kernels, which a kept flash may still hold. Each
// kernel was the start of a flat string, and its data followed it.
import { SHA256 } from "@noble/hashes/sha2";
import { createModbusCrcByByte } from "../../../lib/crc/modbus.js";
import type { Reply, Request } from "../../../lib/kernel/buffers.js";
import { BufferSize } from "../../../lib/kernel/kernel.js";
import { createPortableKernel } from "../../../lib/kernel/portable.js";
import { createBitStore, createRegisterStore, createSpans } from "../../../lib/kernel/stores.js";
import { Exception } from "../../../lib/modbus/protocol.js";
import { getNumber, UpdateAt } from "../../../lib/update/frame.js";
import { Argument, Command, Refusal, Update } from "../../../lib/update/protocol.js";
import { crc32 } from "../../build/image/image.js";
import type { Machine } from "../machine.js";

type Routine = (...values: never[]) => unknown;

const enum FramesEntry {
  Take = 1,
  Decode = 301,
  OpenReply = 439,
  CloseReply = 455,
  RequestCrc = 495,
  SealReply = 509,
  Mirror = 589,
  Locate = 621,
  ReadRegisters = 705,
  WriteRegisters = 727,
  ReadBits = 765,
  WriteBits = 791,
}

const enum WorkspaceAt {
  Fields = 928,
  FieldCount = 10,
  Request = Fields + 2 * FieldCount,
  Reply = Request + BufferSize.Request,
  RequestShapes = Reply + BufferSize.Reply,
  ReplyShapes = RequestShapes + 2 * BufferSize.Shapes,
  End = ReplyShapes + 2 * BufferSize.Shapes,
}

/** In the strings of the other kernels. */
const enum At {
  FindBlock = 1,
  Missing = 168,
  HashState = 236,
}

const crc = createModbusCrcByByte();

/** Reaches one step of the library's SHA-256. */
class Compressor extends SHA256 {
  run(state: Int32Array, block: DataView): void {
    this.set(...([...state] as Parameters<Compressor["set"]>));
    this.process(block, 0);
    state.set(this.get());
  }
}

function frameRoutines(workspace: ArrayBuffer): Record<number, Routine> {
  const request = new Uint8Array(workspace, WorkspaceAt.Request, BufferSize.Request) as Request;
  const reply = new Uint8Array(workspace, WorkspaceAt.Reply, BufferSize.Reply) as Reply;
  const kernel = createPortableKernel(
    crc,
    request,
    reply,
    new Uint16Array(workspace, WorkspaceAt.RequestShapes, BufferSize.Shapes),
    new Uint16Array(workspace, WorkspaceAt.ReplyShapes, BufferSize.Shapes),
    new Uint16Array(workspace, WorkspaceAt.Fields, WorkspaceAt.FieldCount),
  );
  const copying =
    (isBits: boolean, direction: "read" | "write") =>
    (flat: ArrayBuffer, index: number, count: number, at: number): void => {
      const store = isBits
        ? createBitStore(new Uint8Array(flat), request, reply)
        : createRegisterStore(new Uint16Array(flat), request, reply);
      store[direction](index, count, at);
    };
  return {
    [FramesEntry.Take]: kernel.take,
    [FramesEntry.OpenReply]: kernel.openReply,
    [FramesEntry.CloseReply]: kernel.closeReply,
    [FramesEntry.RequestCrc]: kernel.requestCrc,
    [FramesEntry.SealReply]: kernel.sealReply,
    [FramesEntry.Decode]: kernel.decode,
    [FramesEntry.Mirror]: kernel.mirror,
    [FramesEntry.ReadRegisters]: copying(false, "read"),
    [FramesEntry.WriteRegisters]: copying(false, "write"),
    [FramesEntry.ReadBits]: copying(true, "read"),
    [FramesEntry.WriteBits]: copying(true, "write"),
    [FramesEntry.Locate]: (flat: ArrayBuffer, address: number, count: number) =>
      createSpans(new Int32Array(flat, 0, 3 * Math.floor(flat.byteLength / 12)))(address, count),
  };
}

/** For a W, one more than its block's number if that is missing, or else 0; or minus an exception code. */
function findBlock(
  missing: Uint8Array,
  workspace: ArrayBuffer,
  length: number,
  id: number,
  total: number,
): number {
  const request = new Uint8Array(workspace, WorkspaceAt.Request);
  if (request[UpdateAt.Letter] !== Command.Write) return -Exception.IllegalFunction;
  if (length !== UpdateAt.Letter + request[UpdateAt.Length] || length < Argument.WriteData)
    return -Exception.IllegalDataValue;
  if (!total || new Int32Array(workspace, WorkspaceAt.Request + Argument.ImageId, 1)[0] !== id)
    return -Refusal.OtherImage;
  const offset = getNumber(request, Argument.Offset, 3);
  const block = offset / Update.BlockSize;
  if (offset >= total || block % 1) return -Exception.IllegalDataAddress;
  const size = Math.min(Update.BlockSize, total - offset);
  if (size !== request[Argument.WriteLength] || length !== Argument.WriteData + size)
    return -Exception.IllegalDataValue;
  return (missing[block >> 3] >> (block & 7)) & 1 && block + 1;
}

/** What `E.nativeCall` gives such a resident. */
export function firstKernel(machine: Machine, entry: number, signature: string, flat: ArrayBuffer): Routine {
  // The engine's own function that locks a variable. Nothing moves here.
  if (signature === "void(JsVar)") return () => undefined;
  if (signature === "void()") {
    return () => {
      machine.spend(64 * machine.costs.sha256PerByte);
      new Compressor().run(new Int32Array(flat, At.HashState, 8), new DataView(flat, flat.byteLength - 64));
    };
  }
  if (flat?.byteLength === WorkspaceAt.End) return frameRoutines(flat)[entry];
  if (flat?.byteLength !== At.Missing + Update.MostBlocks / 8)
    throw new Error("the simulator has no model of this machine code");
  if (entry === At.FindBlock) return findBlock.bind(0, new Uint8Array(flat, At.Missing));
  return (address: number, length: number) => {
    machine.spend(length * machine.costs.crc32PerByte);
    return crc32(machine.readFlash(address, length)) | 0;
  };
}
