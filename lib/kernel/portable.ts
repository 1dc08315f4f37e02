import { type Crc, CrcInitial } from "../crc/crc.js";
import { FrameSize, FunctionCode } from "../modbus/protocol.js";
import { frameLength, Shape } from "../modbus/shapes.js";
import type { Store } from "../slave/abi.js";
import { BufferSize, type Kernel } from "./kernel.js";

/** Copies `count` bits, a byte of the target at a time. Positions are in bits; other bits of the target stay. */
function copyBits(source: Uint8Array, from: number, target: Uint8Array, to: number, count: number): void {
  while (count > 0) {
    const step = Math.min(8 - (to & 7), count);
    const mask = ((1 << step) - 1) << (to & 7);
    const bits = ((source[from >> 3] | (source[(from >> 3) + 1] << 8)) >> (from & 7)) << (to & 7);
    target[to >> 3] = (target[to >> 3] & ~mask) | (bits & mask);
    from += step;
    to += step;
    count -= step;
  }
}

export function createRegisterStore(
  data: Uint16Array,
  request: Uint8Array,
  reply: Uint8Array,
): Store<Uint16Array> {
  return {
    data,
    read(index, count, at) {
      while (count-- > 0) {
        reply[at++] = data[index] >> 8;
        reply[at++] = data[index++];
      }
    },
    write(index, count, at) {
      while (count-- > 0) data[index++] = (request[at++] << 8) | request[at++];
    },
  };
}

export function createBitStore(data: Uint8Array, request: Uint8Array, reply: Uint8Array): Store<Uint8Array> {
  return {
    data,
    read(index, count, at) {
      if (count > 0) reply[at + ((count - 1) >> 3)] = 0;
      copyBits(data, index, reply, at * 8, count);
    },
    write(index, count, at) {
      copyBits(request, at * 8, data, index, count);
    },
  };
}

/** The kernel in plain ES5, for any engine. */
export function createPortableKernel(
  crc: Crc,
  request: Uint8Array = new Uint8Array(BufferSize.Request),
  reply: Uint8Array = new Uint8Array(BufferSize.Reply),
  requestShapes: Uint16Array = new Uint16Array(BufferSize.Shapes),
  replyShapes: Uint16Array = new Uint16Array(BufferSize.Shapes),
): Kernel {
  function lengthAsEcho(length: number, echoLength: number): number {
    for (let index = 0; index < length && index < echoLength; index++)
      if (request[index] !== reply[index]) return 0;
    return echoLength;
  }

  /** What `findEnd` returns if it is to be this size, or 0 if it cannot be. */
  function trySize(size: number, length: number): number {
    if (!size || size > FrameSize.Largest) return 0;
    return size > length ? -size : crc(CrcInitial.Modbus, request, 0, size) ? 0 : size;
  }

  return {
    request,
    reply,
    requestShapes,
    replyShapes,
    findEnd(length, address, echoLength) {
      const code = request[1];
      const isException = code >= FunctionCode.ExceptionFlag;
      const first = isException ? 0 : frameLength(requestShapes[code], request, length);
      const second =
        request[0] === address
          ? lengthAsEcho(length, echoLength)
          : frameLength(isException ? Shape.OneByte : replyShapes[code], request, length);
      return (
        trySize(Math.min(first, second), length) ||
        trySize(Math.max(first, second), length) ||
        -FrameSize.Largest - 1
      );
    },
    requestCrc(length) {
      return crc(CrcInitial.Modbus, request, 0, length);
    },
    sealReply(length) {
      const value = crc(CrcInitial.Modbus, reply, 0, length);
      reply[length] = value;
      reply[length + 1] = value >> 8;
      return value;
    },
    shiftRequest(start, end) {
      for (let to = 0; start < end;) request[to++] = request[start++];
    },
    mirror(length) {
      for (let index = 0; index < length; index++) reply[index] = request[index];
      return length;
    },
    createRegisters: (count) => createRegisterStore(new Uint16Array(count), request, reply),
    createBits: (count) => createBitStore(new Uint8Array((count + 7) >> 3), request, reply),
  };
}
