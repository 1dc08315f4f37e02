// Functions 1 to 6, 15 and 16. Checks come in the specification's order: quantity and value (exception 3),
// then address (2), then the app's own.
import { Exception, FunctionCode, Limit } from "../modbus/protocol.js";
import { type Slave, TableIndex } from "./abi.js";

/** Indexes into a frame, and lengths without the checksum. */
const enum At {
  Function = 1,
  Address = 2,
  Quantity = 4,
  Value = 4,
  RequestEnd = 6,
  WriteByteCount = 6,
  WriteData = 7,
  ReplyByteCount = 2,
  ReplyData = 3,
}

/** Functions 1 to 4, whose codes are one more than the index of their table. */
export function installReads(slave: Slave): void {
  const { request, reply, handlers, readTable } = slave;

  function read(length: number): number {
    const table = request[At.Function] - 1;
    const count = (request[At.Quantity] << 8) | request[At.Quantity + 1];
    const size = table < TableIndex.Holding ? (count + 7) >> 3 : count * 2;
    // 2,000 bits take as many bytes as 125 registers.
    if (length !== At.RequestEnd || !size || size > Limit.ReadRegisters * 2)
      return -Exception.IllegalDataValue;
    reply[At.ReplyByteCount] = size;
    const address = (request[At.Address] << 8) | request[At.Address + 1];
    return readTable(table, address, count, At.ReplyData) || At.ReplyData + size;
  }

  handlers[FunctionCode.ReadCoils] = handlers[FunctionCode.ReadDiscreteInputs] = read;
  handlers[FunctionCode.ReadHoldingRegisters] = handlers[FunctionCode.ReadInputRegisters] = read;
}

/** Functions 5, 6, 15 and 16. */
export function installWrites(slave: Slave): void {
  const { request, handlers, writeTable, mirror } = slave;

  function write(table: TableIndex, count: number, at: number): number {
    const address = (request[At.Address] << 8) | request[At.Address + 1];
    return writeTable(table, address, count, at) || mirror(At.RequestEnd);
  }

  function writeMultiple(length: number): number {
    const isBits = request[At.Function] === FunctionCode.WriteMultipleCoils;
    const count = (request[At.Quantity] << 8) | request[At.Quantity + 1];
    const size = isBits ? (count + 7) >> 3 : count * 2;
    // 1,968 bits take as many bytes as 123 registers.
    return size &&
      size <= Limit.WriteRegisters * 2 &&
      size === request[At.WriteByteCount] &&
      length === At.WriteData + size
      ? write(isBits ? TableIndex.Coils : TableIndex.Holding, count, At.WriteData)
      : -Exception.IllegalDataValue;
  }

  // The value is FF00 or 0000, so the lowest bit of its first byte is the coil, as function 15 would pack it.
  handlers[FunctionCode.WriteSingleCoil] = function (length) {
    return length !== At.RequestEnd || request[At.Value] % 0xff || request[At.Value + 1]
      ? -Exception.IllegalDataValue
      : write(TableIndex.Coils, 1, At.Value);
  };
  handlers[FunctionCode.WriteSingleRegister] = function (length) {
    return length !== At.RequestEnd ? -Exception.IllegalDataValue : write(TableIndex.Holding, 1, At.Value);
  };
  handlers[FunctionCode.WriteMultipleCoils] = handlers[FunctionCode.WriteMultipleRegisters] = writeMultiple;
}
