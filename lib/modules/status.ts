// Functions 7 and 17.
import { Exception, FunctionCode } from "../modbus/protocol.js";
import type { Module, Slave } from "../slave/abi.js";
import { putText } from "./words.js";

const RUNNING = 0xff;

/** Function 7, Read Exception Status. It reports `slave.exceptionStatus`. */
export function installExceptionStatus(slave: Slave): void {
  slave.handlers[FunctionCode.ReadExceptionStatus] = function (length) {
    slave.reply[2] = slave.exceptionStatus || 0;
    return length === 2 ? 3 : -Exception.IllegalDataValue;
  };
}

/** Function 17, Report Server ID: the node's address, whether an app runs, and the app's name and version. */
export function installServerId(slave: Slave): void {
  const { reply } = slave;
  slave.handlers[FunctionCode.ReportServerId] = function (length) {
    let end = putText(reply, 5, slave.appName || "");
    if (end > 5) end = putText(reply, putText(reply, end, " "), slave.appVersion || "");
    reply[2] = end - 3;
    reply[3] = slave.address;
    reply[4] = slave.appName ? RUNNING : 0;
    return length === 2 ? end : -Exception.IllegalDataValue;
  };
}

/** Function 17 with a reply of the app's own: up to 251 bytes. Changes to the array show in later replies. */
export function createServerId(bytes: ArrayLike<number>): Module {
  if (bytes.length > 251) throw new Error("a server id has at most 251 bytes");
  return function installCustomServerId(slave) {
    slave.handlers[FunctionCode.ReportServerId] = function (length) {
      slave.reply[2] = bytes.length;
      slave.reply.set(bytes, 3);
      return length === 2 ? 3 + bytes.length : -Exception.IllegalDataValue;
    };
  };
}
