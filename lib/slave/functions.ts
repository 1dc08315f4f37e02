// Functions 1 to 6, 15 and 16. Checks come in the specification's order: quantity and value (exception 3),
// then address (2), then the app's own.
import type { Fields } from "../kernel/buffers.js";
import { FunctionCode } from "../modbus/protocol.js";
import { Decoded, type Handler, type Slave } from "./abi.js";

/** Serves a request by reading or by writing a table. */
export function createTableHandler(
  decode: Slave["decode"],
  decoded: Fields,
  access: Slave["readTable"],
): Handler {
  return function (length) {
    const replyLength = decode(length);
    if (replyLength < 0) return replyLength;
    return (
      access(decoded[Decoded.Table], decoded[Decoded.Address], decoded[Decoded.Count], decoded[Decoded.At]) ||
      replyLength
    );
  };
}

/** Functions 1 to 4. */
export function installReads(slave: Slave): void {
  const { handlers } = slave;
  const read = createTableHandler(slave.decode, slave.decoded as Fields, slave.readTable);
  handlers[FunctionCode.ReadCoils] = handlers[FunctionCode.ReadDiscreteInputs] = read;
  handlers[FunctionCode.ReadHoldingRegisters] = handlers[FunctionCode.ReadInputRegisters] = read;
}

/** Functions 5, 6, 15 and 16. */
export function installWrites(slave: Slave): void {
  const { handlers } = slave;
  const write = createTableHandler(slave.decode, slave.decoded as Fields, slave.writeTable);
  handlers[FunctionCode.WriteSingleCoil] = handlers[FunctionCode.WriteSingleRegister] = write;
  handlers[FunctionCode.WriteMultipleCoils] = handlers[FunctionCode.WriteMultipleRegisters] = write;
}
