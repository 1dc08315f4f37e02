// Puts a frame into words.
import { Address, FunctionCode } from "../../../lib/modbus/protocol.js";
import { getNumber, UpdateAt } from "../../../lib/update/frame.js";
import { Argument, Command } from "../../../lib/update/protocol.js";
import { unpackWords } from "../frames/pdu.js";
import { describeException } from "../master/errors.js";
import { formatHex } from "../../base/text/format.js";

const FUNCTIONS: Readonly<Record<number, string | undefined>> = {
  [FunctionCode.ReadCoils]: "read coils",
  [FunctionCode.ReadDiscreteInputs]: "read discrete inputs",
  [FunctionCode.ReadHoldingRegisters]: "read holding registers",
  [FunctionCode.ReadInputRegisters]: "read input registers",
  [FunctionCode.WriteSingleCoil]: "write coil",
  [FunctionCode.WriteSingleRegister]: "write register",
  [FunctionCode.ReadExceptionStatus]: "read exception status",
  [FunctionCode.Diagnostics]: "diagnostics",
  [FunctionCode.GetCommEventCounter]: "get event counter",
  [FunctionCode.GetCommEventLog]: "get event log",
  [FunctionCode.WriteMultipleCoils]: "write coils",
  [FunctionCode.WriteMultipleRegisters]: "write registers",
  [FunctionCode.ReportServerId]: "report server id",
  [FunctionCode.ReadFileRecord]: "read file record",
  [FunctionCode.WriteFileRecord]: "write file record",
  [FunctionCode.MaskWriteRegister]: "mask write register",
  [FunctionCode.ReadWriteMultipleRegisters]: "read/write registers",
  [FunctionCode.ReadFifoQueue]: "read FIFO queue",
  [FunctionCode.EncapsulatedInterface]: "read identification",
};

const COMMANDS: Readonly<Record<number, string | undefined>> = {
  [Command.AcceptSettings]: "accept settings",
  [Command.Begin]: "begin",
  [Command.BeginResident]: "begin resident",
  [Command.Copy]: "copy",
  [Command.Discover]: "discover",
  [Command.Led]: "LED",
  [Command.Erase]: "erase",
  [Command.FaultNote]: "fault note",
  [Command.Go]: "go",
  [Command.Checksums]: "checksums",
  [Command.Identify]: "identify",
  [Command.Confirm]: "confirm",
  [Command.Missing]: "missing",
  [Command.Read]: "read",
  [Command.TrySettings]: "try settings",
  [Command.Commit]: "commit",
  [Command.RollBack]: "roll back",
  [Command.VerifyOnly]: "verify",
  [Command.Write]: "write",
};

function details(frame: Uint8Array, isReply: boolean): string {
  const word = (at: number): number => getNumber(frame, at, 2);
  const words = (from: number): string => unpackWords(frame.subarray(from)).join(" ");
  const span = (at: number): string => `${word(at + 2)} from ${word(at)}`;
  const code = frame[1];
  if (frame.length < (isReply ? 4 : 6)) return formatHex(frame.subarray(2));
  if (code === FunctionCode.WriteSingleCoil) return `${word(2)} = ${frame[4] ? "on" : "off"}`;
  if (code === FunctionCode.WriteSingleRegister) return `${word(2)} = ${word(4)}`;
  if (code === FunctionCode.Diagnostics) return `sub-function ${word(2)}, data ${words(4)}`;
  if (code === FunctionCode.WriteMultipleCoils)
    return isReply ? span(2) : `${span(2)} = ${formatHex(frame.subarray(7))}`;
  if (code === FunctionCode.WriteMultipleRegisters) return isReply ? span(2) : `${span(2)} = ${words(7)}`;
  if (code === FunctionCode.ReadWriteMultipleRegisters)
    return isReply ? words(3) : `${span(2)}, writing ${span(6)} = ${words(11)}`;
  if (code < FunctionCode.ReadCoils || code > FunctionCode.ReadInputRegisters)
    return formatHex(frame.subarray(2));
  if (!isReply) return span(2);
  return code < FunctionCode.ReadHoldingRegisters ? formatHex(frame.subarray(3)) : words(3);
}

function describeUpdate(frame: Uint8Array, isReply: boolean): string {
  // A reply from address 0 looks like a broadcast, but starts with no letter.
  if (isReply || (frame[0] === Address.Broadcast && !(frame[UpdateAt.Letter] > 1)))
    return `update: ${frame[UpdateAt.Length] ? formatHex(frame.subarray(UpdateAt.ReplyData)) : "done"}`;
  const letter = frame[UpdateAt.Letter];
  const isData = letter === Command.Write && frame.length > Argument.WriteData;
  const rest = isData
    ? `${frame[Argument.WriteLength]} bytes at ${getNumber(frame, Argument.Offset, 3)}`
    : formatHex(frame.subarray(UpdateAt.Arguments));
  return `update ${COMMANDS[letter] ?? `command ${letter}`}${rest ? `: ${rest}` : ""}`;
}

/** `frame` is an address and a PDU. Nothing that a device sent appears in the result as text. */
export function describeFrame(frame: Uint8Array, isReply: boolean, updateFunction: number): string {
  const code = frame[1] & ~FunctionCode.ExceptionFlag;
  const name = code === updateFunction ? "update" : (FUNCTIONS[code] ?? `function ${code}`);
  if (code !== frame[1]) return `${name}: ${describeException(frame[2])}`;
  if (code === updateFunction) return describeUpdate(frame, isReply);
  const rest = details(frame, isReply);
  return rest ? `${name}: ${rest}` : name;
}
