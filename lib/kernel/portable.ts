import { type Crc, CrcInitial } from "../crc/crc.js";
import { FrameSize, FunctionCode } from "../modbus/protocol.js";
import { frameLength, Shape } from "../modbus/shapes.js";
import { createRequestDecoder } from "./decode.js";
import { BufferSize, Field, Found, type Kernel } from "./kernel.js";
import { createBitStore, createRegisterStore, createSpans } from "./stores.js";

export interface PortableKernel extends Kernel {
  /**
   * The length of the frame that `request[0..length)` starts with, by the rule of `take`. If more bytes must come
   * first, minus the length to ask again at, and if no shape fits, minus one more than the largest frame. A
   * protocol with other frames may replace it.
   */
  findEnd(length: number, address: number, echoLength: number): number;
}

const enum End {
  Unsized = -FrameSize.Largest - 1,
}

/** The kernel in plain ES5, for any engine. */
export function createPortableKernel(
  crc: Crc,
  request: Uint8Array = new Uint8Array(BufferSize.Request),
  reply: Uint8Array = new Uint8Array(BufferSize.Reply),
  requestShapes: Uint16Array = new Uint16Array(BufferSize.Shapes),
  replyShapes: Uint16Array = new Uint16Array(BufferSize.Shapes),
  fields: Uint16Array = new Uint16Array(Field.Count),
): PortableKernel {
  function lengthAsEcho(length: number, echoLength: number): number {
    for (let index = 0; index < length && index < echoLength; index++)
      if (request[index] !== reply[index]) return 0;
    return echoLength;
  }

  function findEnd(length: number, address: number, echoLength: number): number {
    const code = request[1];
    const isException = code >= FunctionCode.ExceptionFlag;
    const first = isException ? 0 : frameLength(requestShapes[code], request, length);
    const second =
      request[0] === address
        ? lengthAsEcho(length, echoLength)
        : frameLength(isException ? Shape.OneByte : replyShapes[code], request, length);
    const shorter = first < second ? first : second;
    const longer = first + second - shorter;
    if (shorter > length) return shorter > FrameSize.Largest ? End.Unsized : -shorter;
    const value = shorter > FrameSize.Largest ? 1 : crc(CrcInitial.Modbus, request, 0, shorter);
    if (!value) return shorter;
    if (longer > FrameSize.Largest) return End.Unsized;
    return longer > length ? -longer : crc(value, request, shorter, longer) ? End.Unsized : longer;
  }

  /** Copies what `set` cannot: part of a chunk, which an engine may have handed over as a string. */
  function appendPart(chunk: Uint8Array | string, held: number): number {
    while (fields[Field.Taken] < chunk.length && held < BufferSize.Request) {
      const index = fields[Field.Taken]++;
      request[held++] = typeof chunk === "string" ? chunk.charCodeAt(index) : chunk[index];
    }
    return held;
  }

  function examine(held: number): number {
    const address = fields[Field.OwnAddress];
    const echoLength = fields[Field.Echo];
    const size = kernel.findEnd(held, address, echoLength);
    if (size < 0) {
      fields[Field.Wanted] = -size;
      return held > FrameSize.Largest ? Found.Overflow : Found.Part;
    }
    fields[Field.Echo] = 0;
    if (request[0] && request[0] !== address) return size + Found.Foreign;
    return size === echoLength && lengthAsEcho(size, size) ? size + Found.Echo : size;
  }

  function take(chunk: Uint8Array | undefined, done?: number): number {
    let held = fields[Field.Held];
    if (done) {
      held -= done;
      fields[Field.Wanted] = 0;
      if (held) for (let index = 0; index < held; index++) request[index] = request[index + done];
      if (chunk && fields[Field.Taken] < chunk.length) held = appendPart(chunk, held);
    } else if (held > FrameSize.Largest) return Found.Part;
    else if (chunk && held + (fields[Field.Taken] = chunk.length) <= BufferSize.Request) {
      request.set(chunk, held);
      held += fields[Field.Taken];
    } else {
      fields[Field.Taken] = 0;
      if (chunk) held = appendPart(chunk, held);
    }
    const isDue = (fields[Field.Held] = held) >= fields[Field.Wanted] && held >= FrameSize.Smallest;
    return isDue ? examine(held) : Found.Part;
  }

  const kernel: PortableKernel = {
    request,
    reply,
    requestShapes,
    replyShapes,
    fields,
    findEnd,
    view: (chunk) => chunk,
    take,
    decode: createRequestDecoder(request, reply, fields),
    openReply() {
      reply[0] = request[0];
      return (reply[1] = request[1]);
    },
    closeReply(result) {
      if (result < 0) {
        reply[1] |= FunctionCode.ExceptionFlag;
        reply[2] = -result;
        result = request[1] < FunctionCode.ExceptionFlag ? 3 : 0;
      }
      return request[0] && result;
    },
    requestCrc: (length) => crc(CrcInitial.Modbus, request, 0, length),
    sealReply(length) {
      if (!length) return 0;
      const value = crc(CrcInitial.Modbus, reply, 0, length);
      reply[length] = value;
      reply[length + 1] = value >> 8;
      return length + FrameSize.Crc;
    },
    mirror(length) {
      for (let index = 0; index < length; index++) reply[index] = request[index];
      return length;
    },
    createRegisters: (count) => createRegisterStore(new Uint16Array(count), request, reply),
    createBits: (count) => createBitStore(new Uint8Array((count + 7) >> 3), request, reply),
    createSpans,
  };
  return kernel;
}
