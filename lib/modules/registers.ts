// Functions 22 and 23, on the holding registers. The app's hooks see them as the reads and writes they are.
import { Exception, FunctionCode, Limit } from "../modbus/protocol.js";
import { type Handler, type Slave, TableIndex } from "../slave/abi.js";
import { getWord } from "./words.js";

const enum MaskAt {
  Address = 2,
  And = 4,
  Or = 6,
  End = 8,
}

const enum ReadWriteAt {
  ReadAddress = 2,
  ReadCount = 4,
  WriteAddress = 6,
  WriteCount = 8,
  ByteCount = 10,
  Data = 11,
}

/** Function 22, Mask Write Register. */
export function createMaskWriteHandler(slave: Slave, request: Uint8Array, reply: Uint8Array): Handler {
  return function (length) {
    const address = getWord(request, MaskAt.Address);
    if (length !== MaskAt.End) return -Exception.IllegalDataValue;
    let result = slave.readTable(TableIndex.Holding, address, 1, MaskAt.End);
    if (result) return result;
    // A write takes its value from the request, so the new one stands in for a mask while it lasts.
    slave.mirror(length);
    for (let at = MaskAt.And; at < MaskAt.Or; at++)
      request[at] = (reply[at + MaskAt.End - MaskAt.And] & reply[at]) | (reply[at + 2] & ~reply[at]);
    result = slave.writeTable(TableIndex.Holding, address, 1, MaskAt.And);
    request[MaskAt.And] = reply[MaskAt.And];
    request[MaskAt.And + 1] = reply[MaskAt.And + 1];
    return result || length;
  };
}

/** Function 23, Read/Write Multiple Registers. */
export function createReadWriteHandler(slave: Slave, request: Uint8Array, reply: Uint8Array): Handler {
  const { tables } = slave;
  return function (length) {
    const table = tables[TableIndex.Holding];
    const address = getWord(request, ReadWriteAt.ReadAddress);
    const count = getWord(request, ReadWriteAt.ReadCount);
    const written = getWord(request, ReadWriteAt.WriteCount);
    // A frame has no room for more than 121 registers, so the length checks that limit.
    const isWhole =
      written > 0 &&
      request[ReadWriteAt.ByteCount] === 2 * written &&
      length === ReadWriteAt.Data + 2 * written;
    if (!isWhole || !count || count > Limit.ReadRegisters) return -Exception.IllegalDataValue;
    // Nothing is written for a read that cannot be done.
    if (!table || table.readable(address, count) < 0) return -Exception.IllegalDataAddress;
    reply[2] = 2 * count;
    return (
      slave.writeTable(
        TableIndex.Holding,
        getWord(request, ReadWriteAt.WriteAddress),
        written,
        ReadWriteAt.Data,
      ) ||
      slave.readTable(TableIndex.Holding, address, count, 3) ||
      3 + 2 * count
    );
  };
}

export function installMaskWrite(slave: Slave): void {
  slave.handlers[FunctionCode.MaskWriteRegister] = createMaskWriteHandler(slave, slave.request, slave.reply);
}

export function installReadWrite(slave: Slave): void {
  slave.handlers[FunctionCode.ReadWriteMultipleRegisters] = createReadWriteHandler(
    slave,
    slave.request,
    slave.reply,
  );
}
