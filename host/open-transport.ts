import { UsageError } from "./errors.js";
import { lineSettings, type LineSettings } from "./transport/line.js";
import type { Transport } from "./transport/transport.js";

/** Opens a serial device, `tcp://host:port`, `modbus-tcp://host:port` or `sim:LIST`. */
export async function openTransport(port: string, settings?: Partial<LineSettings>): Promise<Transport> {
  const line = lineSettings(settings);
  // Each kind is loaded only when it is used: one needs a native module, and one the compiler.
  if (/^(modbus-)?tcp:\/\//.test(port)) return (await import("./transport/tcp.js")).openTcp(port, line);
  if (port.startsWith("sim:")) return (await import("./sim/port.js")).openSimulatedPort(port, line);
  if (port === "" || port.includes("://")) {
    throw new UsageError(`"${port}" is not a port: give a serial device, tcp://, modbus-tcp:// or sim:`);
  }
  return (await import("./transport/serial.js")).openSerial(port, line);
}
