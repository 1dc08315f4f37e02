import { Exception, FrameSize, FunctionCode } from "../modbus/protocol.js";
import { Shape } from "../modbus/shapes.js";
import type { Module } from "../slave/abi.js";

/**
 * How much data a frame has between its function code and its checksum: a fixed number of bytes, or `fixed`
 * bytes and as many more as the one at `countAt` among them says.
 */
export type DataLength = number | { fixed: number; countAt: number };

export interface CustomFunction {
  /** 1 to 127, and not the update function. */
  code: number;
  /** Without it, silence ends the request. With it, any other length gets exception 3. */
  request?: DataLength;
  /** Lets the node follow its neighbours' replies to this function. */
  reply?: DataLength;
  /** It is obeyed at address 0 too. No reply is sent then. */
  broadcast?: boolean;
  /**
   * Serves `request[0..length)`, and writes its data from `reply[0]` on. Returns how many bytes that is, minus an
   * exception code, or nothing to send no reply.
   */
  serve(request: Uint8Array, length: number, reply: Uint8Array): number | void;
}

/** The address and the function code. */
const HEAD = 2;
const MOST_DATA = FrameSize.Largest - FrameSize.Smallest;

function shapeOf(length: DataLength | undefined): number {
  if (length === undefined) return Shape.Unknown;
  return (
    FrameSize.Smallest +
    (typeof length === "number" ? length : length.fixed + (HEAD + length.countAt) * Shape.CountAt)
  );
}

/** A function code of the app's own. */
export function createFunction(custom: CustomFunction): Module {
  const { code, request: size } = custom;
  return function installFunction(slave) {
    if (!(code > 0 && code < FunctionCode.ExceptionFlag) || code === slave.updateFunction) {
      throw new Error("function " + code + " cannot be an app's");
    }
    const request = new Uint8Array(slave.request.buffer, slave.request.byteOffset + HEAD, MOST_DATA);
    const reply = new Uint8Array(slave.reply.buffer, slave.reply.byteOffset + HEAD, MOST_DATA);
    slave.requestShapes[code] = shapeOf(size);
    slave.replyShapes[code] = shapeOf(custom.reply);
    slave.handlers[code] = function (length) {
      const expected = typeof size === "object" ? size.fixed + request[size.countAt] : size;
      if (expected !== undefined && length - HEAD !== expected) return -Exception.IllegalDataValue;
      if (!slave.request[0] && !custom.broadcast) return -Exception.IllegalFunction;
      const result = custom.serve(request, length - HEAD, reply);
      if (typeof result !== "number") return 0;
      return result > MOST_DATA ? -Exception.DeviceFailure : result < 0 ? result : HEAD + result;
    };
  };
}
