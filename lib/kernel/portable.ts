import type { Crc } from "../crc/crc.js";
import type { Fields, Reply, Request, ShapeTable } from "./buffers.js";
import { createFrameJobs } from "./frames.js";
import { BufferSize, Field, type FrameJobs, type Kernel } from "./kernel.js";
import { createBitStore, createRegisterStore, createSpans } from "./stores.js";

export type PortableKernel = Kernel & FrameJobs;

/** A kernel for any engine. The arrays are those of `Kernel`, where the caller wants to place them. */
export function createPortableKernel(
  crc: Crc,
  request: Uint8Array = new Uint8Array(BufferSize.Request),
  reply: Uint8Array = new Uint8Array(BufferSize.Reply),
  requestShapes: Uint16Array = new Uint16Array(BufferSize.Shapes),
  replyShapes: Uint16Array = new Uint16Array(BufferSize.Shapes),
  fields: Uint16Array = new Uint16Array(Field.Count),
): PortableKernel {
  const kernel = createFrameJobs(
    crc,
    request as Request,
    reply as Reply,
    requestShapes as ShapeTable,
    replyShapes as ShapeTable,
    fields as Fields,
  ) as { -readonly [Name in keyof PortableKernel]: PortableKernel[Name] };
  kernel.request = request;
  kernel.reply = reply;
  kernel.requestShapes = requestShapes;
  kernel.replyShapes = replyShapes;
  kernel.fields = fields;
  kernel.view = (chunk) => chunk;
  kernel.createRegisters = function createRegisters(count) {
    return createRegisterStore(new Uint16Array(count), request as Request, reply as Reply);
  };
  kernel.createBits = function createBits(count) {
    return createBitStore(new Uint8Array((count + 7) >> 3), request as Request, reply as Reply);
  };
  kernel.createSpans = createSpans;
  return kernel;
}
