// The requests of functions 1 to 6, 15 and 16, taken apart in plain ES5.
import { CoilValue, Exception, FrameAt, FunctionCode, Limit } from "../modbus/protocol.js";
import { Decoded, TableIndex } from "../slave/abi.js";

/** Makes `Slave.decode`. */
export function createRequestDecoder(
  request: Uint8Array,
  reply: Uint8Array,
  fields: Uint16Array,
): (length: number) => number {
  return function (length) {
    const code = request[FrameAt.Function];
    const isRead = code <= FunctionCode.ReadInputRegisters;
    // A read's code is one more than its table's index. A write's is odd for coils.
    const table = isRead ? code - 1 : code & 1 ? TableIndex.Coils : TableIndex.Holding;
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
      if (!table && count !== CoilValue.On && count !== CoilValue.Off) isValid = false;
      count = 1;
      at = FrameAt.Value;
    }
    if (!isValid) return -Exception.IllegalDataValue;

    fields[Decoded.Table] = table;
    fields[Decoded.Address] = (request[FrameAt.Address] << 8) | request[FrameAt.Address + 1];
    fields[Decoded.Count] = count;
    fields[Decoded.At] = at;
    if (isRead) return FrameAt.ReplyData + (reply[FrameAt.ReplyByteCount] = size);
    for (let index: number = FrameAt.Address; index < FrameAt.RequestEnd; index++)
      reply[index] = request[index];
    return FrameAt.RequestEnd;
  };
}
