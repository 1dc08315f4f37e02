import type { Command } from "commander";
import { UsageError } from "../../errors.js";
import { readUserFile } from "../../files.js";
import { parseCapture } from "../../monitor/capture.js";
import { monitor, type Traffic, TrafficDecoder } from "../../monitor/decoder.js";
import { formatHex, jsonLine } from "../../text/format.js";
import { lineSettings } from "../../transport/line.js";
import { openTransport } from "../../transport/open.js";
import {
  addLineOptions,
  addressOption,
  type BusFlags,
  interruption,
  portOption,
  type UpdateFlags,
  updateFunctionOption,
} from "../options.js";

type MonitorFlags = Partial<BusFlags> & UpdateFlags & { hex?: boolean };

function print(
  { kind, address, functionCode, text, bytes }: Traffic,
  flags: MonitorFlags,
  time?: string,
): void {
  if (address && flags.address && !flags.address.includes(address)) return;
  const hex = formatHex(bytes);
  if (flags.json) return console.log(jsonLine({ time, kind, address, function: functionCode, text, hex }));
  const arrow =
    kind === "noise" ? "?     " : `${kind === "request" ? "->" : "<-"} ${String(address).padStart(3)}`;
  console.log([time, arrow, text, (flags.hex || kind === "noise") && `[${hex}]`].filter(Boolean).join("  "));
}

async function run(file: string | undefined, flags: MonitorFlags): Promise<void> {
  if (file !== undefined) {
    const { mode, bursts } = parseCapture(readUserFile(file), file);
    const decoder = new TrafficDecoder(
      flags.mode ?? mode,
      (traffic) => print(traffic, flags),
      flags.updateFunction,
    );
    for (const burst of bursts) {
      decoder.push(burst);
      decoder.settle();
    }
    return;
  }
  if (!flags.port) throw new UsageError("give a capture file, or a --port to listen to");
  if (/^(modbus-tcp|sim):/.test(flags.port))
    throw new UsageError(`${flags.port} carries nobody else's traffic; monitor a serial port or tcp://`);
  const transport = await openTransport(flags.port, lineSettings(flags));
  const options = { signal: interruption(), updateFunction: flags.updateFunction };
  await monitor(transport, (traffic) => print(traffic, flags, new Date().toISOString()), options).finally(
    () => transport.close(),
  );
}

export function register(program: Command): void {
  const command = program
    .command("monitor")
    .description("decode the traffic on a bus or in a capture, without sending")
    .argument("[capture]", "a file of raw bytes, hex text or Modbus ASCII frames")
    .addOption(portOption())
    .addOption(addressOption())
    .option("--hex", "show each frame's bytes too")
    .option("--json", "print one JSON object per frame")
    .addOption(updateFunctionOption());
  addLineOptions(command).action(run);
}
