// Every job that goes through a frame byte by byte. `Kernel` says what each does.
import { type Crc, CrcInitial } from "../crc/crc.js";
import { CoilValue, Exception, FrameAt, FrameSize, FunctionCode, Limit } from "../modbus/protocol.js";
import { frameLength, Shape } from "../modbus/shapes.js";
import { Decoded, TableIndex } from "../slave/abi.js";
import type { Fields, Reply, Request, ShapeTable } from "./buffers.js";
import { BufferSize, Field, Found, type FrameJobs } from "./kernel.js";

const enum End {
  Unsized = -FrameSize.Largest - 1,
}

/** For functions 1 to 6, 15 and 16. A read's code is one more than its table's index, and a write's is odd for coils. */
export function tableOf(code: number): TableIndex {
  return code <= FunctionCode.ReadInputRegisters
    ? code - 1
    : code & 1
      ? TableIndex.Coils
      : TableIndex.Holding;
}

export function createFrameJobs(
  crc: Crc,
  request: Request,
  reply: Reply,
  requestShapes: ShapeTable,
  replyShapes: ShapeTable,
  fields: Fields,
): FrameJobs {
  /** `echoLength` if the first `length` bytes could be the start of that reply's echo, and else 0. */
  function lengthAsEcho(length: number, echoLength: number): number {
    for (let index = 0; index < length && index < echoLength; index++)
      if (request[index] !== reply[index]) return 0;
    return echoLength;
  }

  function findEnd(length: number, address: number, echoLength: number): number {
    const code = request[FrameAt.Function];
    const isException = code >= FunctionCode.ExceptionFlag;
    const asRequest = isException ? 0 : frameLength(requestShapes[code], request, length);
    const asReply =
      request[0] === address
        ? lengthAsEcho(length, echoLength)
        : frameLength(isException ? Shape.OneByte : replyShapes[code], request, length);
    const shorter = asRequest < asReply ? asRequest : asReply;
    const longer = asRequest + asReply - shorter;
    if (shorter > FrameSize.Largest) return End.Unsized;
    if (shorter > length) return -shorter;
    const remainder = crc(CrcInitial.Modbus, request, 0, shorter);
    if (!remainder) return shorter;
    if (longer > FrameSize.Largest) return End.Unsized;
    if (longer > length) return -longer;
    return crc(remainder, request, shorter, longer) ? End.Unsized : longer;
  }

  /** Appends what fits of the rest of a chunk of `size` bytes, which an engine may have handed over as a string. */
  function appendRest(chunk: Uint8Array | string, size: number): void {
    while (fields[Field.Taken] < size && fields[Field.Held] < BufferSize.Request) {
      const index = fields[Field.Taken]++;
      request[fields[Field.Held]++] = typeof chunk === "string" ? chunk.charCodeAt(index) : chunk[index];
    }
  }

  function remove(count: number): void {
    const left = fields[Field.Held] - count;
    for (let index = 0; index < left; index++) request[index] = request[index + count];
    fields[Field.Held] = left;
    fields[Field.Wanted] = 0;
  }

  function examine(held: number): number {
    const address = fields[Field.OwnAddress];
    const echoLength = fields[Field.Echo];
    const size = jobs.findEnd(held, address, echoLength);
    if (size < 0) {
      fields[Field.Wanted] = -size;
      return held > FrameSize.Largest ? Found.Overflow : Found.Part;
    }
    fields[Field.Echo] = 0;
    if (request[0] && request[0] !== address) return size + Found.Foreign;
    return size === echoLength && lengthAsEcho(size, size) ? size + Found.Echo : size;
  }

  function take(chunk: Uint8Array | undefined, done?: number): number {
    const size = chunk ? chunk.length : 0;
    let held = fields[Field.Held];
    if (done) remove(done);
    else if (held > FrameSize.Largest) return Found.Part;
    else if (size && held + size <= BufferSize.Request) {
      // An interpreter copies a whole chunk a hundred times faster than a loop does.
      request.set(chunk as Uint8Array, held);
      fields[Field.Taken] = size;
      fields[Field.Held] = held + size;
    } else fields[Field.Taken] = 0;
    if (fields[Field.Taken] < size) appendRest(chunk as Uint8Array, size);
    held = fields[Field.Held];
    return held >= FrameSize.Smallest && held >= fields[Field.Wanted] ? examine(held) : Found.Part;
  }

  function mirror(length: number): number {
    for (let index = 0; index < length; index++) reply[index] = request[index];
    return length;
  }

  function decode(length: number): number {
    const code = request[FrameAt.Function];
    const isRead = code <= FunctionCode.ReadInputRegisters;
    const table = tableOf(code);
    let count = (request[FrameAt.Quantity] << 8) | request[FrameAt.Quantity + 1];
    // 2,000 bits take as many bytes as 125 registers, and 1,968 as many as 123.
    const size = table < TableIndex.Holding ? (count + 7) >> 3 : count * 2;
    let at: number = FrameAt.ReplyData;
    let isValid = length === FrameAt.RequestEnd;

    if (isRead) isValid = isValid && size > 0 && size <= Limit.ReadRegisters * 2;
    else if (code > FunctionCode.WriteSingleRegister) {
      at = FrameAt.WriteData;
      isValid =
        size > 0 &&
        size <= Limit.WriteRegisters * 2 &&
        size === request[FrameAt.WriteByteCount] &&
        length === at + size;
    } else {
      // A coil's value is FF00 or 0000, so the lowest bit of its first byte is the coil, as function 15 would pack it.
      if (table === TableIndex.Coils && count !== CoilValue.On && count !== CoilValue.Off) isValid = false;
      count = 1;
      at = FrameAt.Value;
    }
    if (!isValid) return -Exception.IllegalDataValue;

    fields[Decoded.Table] = table;
    fields[Decoded.Address] = (request[FrameAt.Address] << 8) | request[FrameAt.Address + 1];
    fields[Decoded.Count] = count;
    fields[Decoded.At] = at;
    if (!isRead) return mirror(FrameAt.RequestEnd);
    reply[FrameAt.ReplyByteCount] = size;
    return FrameAt.ReplyData + size;
  }

  function openReply(): number {
    reply[0] = request[0];
    reply[FrameAt.Function] = request[FrameAt.Function];
    return request[FrameAt.Function];
  }

  function closeReply(result: number): number {
    if (result < 0) {
      reply[FrameAt.Function] |= FunctionCode.ExceptionFlag;
      reply[FrameAt.ExceptionCode] = -result;
      result = request[FrameAt.Function] < FunctionCode.ExceptionFlag ? FrameAt.ExceptionEnd : 0;
    }
    return request[0] ? result : 0;
  }

  function requestCrc(length: number): number {
    return crc(CrcInitial.Modbus, request, 0, length);
  }

  function sealReply(length: number | void): number {
    if (!length) return 0;
    const value = crc(CrcInitial.Modbus, reply, 0, length);
    reply[length] = value;
    reply[length + 1] = value >> 8;
    return length + FrameSize.Crc;
  }

  const jobs = { findEnd, take, decode, openReply, closeReply, requestCrc, sealReply, mirror };
  return jobs;
}
