// Which blocks of an image are missing, and whether a write frame brings one. This is all that most frames of an
// update need, so an engine may do it in native code.
import { Exception } from "../modbus/protocol.js";
import { getNumber, UpdateAt } from "./frame.js";
import { Argument, Command, Refusal, Update } from "./protocol.js";

export interface BlockMap {
  /** A bit for each block, set while it is missing. */
  readonly missing: Uint8Array;
  /**
   * Checks the `length` bytes of the request as a W for the image of `total` bytes whose `id`, in the CPU's byte
   * order, is given. Returns one more than the number of its block, 0 if that is not missing, or minus an
   * exception code: `IllegalFunction` for any other command.
   */
  findBlock(length: number, id: number, total: number): number;
}

/** The id in the request, in the CPU's byte order: comparing it is all that most commands need of it. */
export function createIdView(request: Uint8Array): Int32Array {
  return new Int32Array(request.buffer, request.byteOffset + Argument.ImageId, 1);
}

export function createBlockMap(
  request: Uint8Array,
  missing: Uint8Array = new Uint8Array(Update.MostBlocks / 8),
): BlockMap {
  const named = createIdView(request);
  return {
    missing,
    findBlock(length, id, total) {
      if (request[UpdateAt.Letter] !== Command.Write) return -Exception.IllegalFunction;
      if (length !== UpdateAt.Letter + request[UpdateAt.Length] || length < Argument.WriteData)
        return -Exception.IllegalDataValue;
      if (!total || named[0] !== id) return -Refusal.OtherImage;
      const offset = getNumber(request, Argument.Offset, 3);
      const block = offset / Update.BlockSize;
      if (offset >= total || block % 1 || block >= Update.MostBlocks) return -Exception.IllegalDataAddress;
      const size = Math.min(Update.BlockSize, total - offset);
      if (size !== request[Argument.WriteLength] || length !== Argument.WriteData + size)
        return -Exception.IllegalDataValue;
      return (missing[block >> 3] >> (block & 7)) & 1 && block + 1;
    },
  };
}
