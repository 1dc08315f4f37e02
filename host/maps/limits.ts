// What one request to a device may do.
import type { TableName } from "../../lib/app/definition.js";
import { FunctionCode, Limit } from "../../lib/modbus/protocol.js";
import { holdsBits } from "../bus/master/tables.js";
import type { DeviceSpec } from "./format.js";

/** Bytes of a frame that are not register data, in the reply to a read and in a write of several. */
const enum Overhead {
  Read = 5,
  Write = 9,
}

export const READ_FUNCTIONS: Readonly<Record<TableName, number>> = {
  coils: FunctionCode.ReadCoils,
  discrete: FunctionCode.ReadDiscreteInputs,
  holding: FunctionCode.ReadHoldingRegisters,
  input: FunctionCode.ReadInputRegisters,
};

export function writeFunctions(table: TableName): { single: number; multiple: number } {
  return holdsBits(table)
    ? { single: FunctionCode.WriteSingleCoil, multiple: FunctionCode.WriteMultipleCoils }
    : { single: FunctionCode.WriteSingleRegister, multiple: FunctionCode.WriteMultipleRegisters };
}

export function hasFunction({ functions }: DeviceSpec, code: number): boolean {
  return functions?.includes(code) ?? true;
}

/** How many cells one request may read. */
export function readLimit(
  { maxRead, maxReadBits, maxFrame = Infinity }: DeviceSpec,
  table: TableName,
): number {
  const room = maxFrame - Overhead.Read;
  if (holdsBits(table)) return Math.min(maxReadBits ?? Limit.ReadBits, 8 * room);
  const most = typeof maxRead === "object" ? maxRead[table as "holding" | "input"] : maxRead;
  return Math.min(most ?? Limit.ReadRegisters, Math.floor(room / 2));
}

export function writeLimit(device: DeviceSpec, table: TableName): number {
  const room = (device.maxFrame ?? Infinity) - Overhead.Write;
  if (!hasFunction(device, writeFunctions(table).multiple)) return 1;
  if (holdsBits(table)) return Math.min(Limit.WriteBits, 8 * room);
  return Math.min(device.maxWrite ?? Limit.WriteRegisters, Math.floor(room / 2));
}
