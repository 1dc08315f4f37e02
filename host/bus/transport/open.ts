import { UsageError } from "../../base/errors.js";
import type { LineSettings } from "./line.js";
import type { Transport } from "./transport.js";

/** Opens a serial device, `tcp://host:port` or `modbus-tcp://host:port`. */
export async function openRealPort(port: string, line: LineSettings): Promise<Transport> {
  // Each kind is loaded only when it is used, since one needs a native module.
  if (/^(modbus-)?tcp:\/\//.test(port)) return (await import("./tcp.js")).openTcp(port, line);
  if (port === "" || port.includes("://")) {
    throw new UsageError(`"${port}" is not a port: give a serial device, tcp://, modbus-tcp:// or sim:`);
  }
  return (await import("./serial.js")).openSerial(port, line);
}
