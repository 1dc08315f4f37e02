// Functions 1 to 6, 15 and 16. Checks come in the specification's order: quantity and value (exception 3),
// then address (2), then the app's own.
import { FunctionCode } from "../modbus/protocol.js";
import { Decoded, type Handler, type Slave } from "./abi.js";

/** Serves a request by reading or by writing a table. */
function createHandler(slave: Slave, access: Slave["readTable"]): Handler {
  const { decode, decoded } = slave;
  return (length) =>
    ((length = decode(length)) > 0 &&
      access(
        decoded[Decoded.Table],
        decoded[Decoded.Address],
        decoded[Decoded.Count],
        decoded[Decoded.At],
      )) ||
    length;
}

/** Functions 1 to 4. */
export function installReads(slave: Slave): void {
  const { handlers } = slave;
  const read = createHandler(slave, slave.readTable);
  handlers[FunctionCode.ReadCoils] = handlers[FunctionCode.ReadDiscreteInputs] = read;
  handlers[FunctionCode.ReadHoldingRegisters] = handlers[FunctionCode.ReadInputRegisters] = read;
}

/** Functions 5, 6, 15 and 16. */
export function installWrites(slave: Slave): void {
  const { handlers } = slave;
  const write = createHandler(slave, slave.writeTable);
  handlers[FunctionCode.WriteSingleCoil] = handlers[FunctionCode.WriteSingleRegister] = write;
  handlers[FunctionCode.WriteMultipleCoils] = handlers[FunctionCode.WriteMultipleRegisters] = write;
}
