import { type Command, Option } from "commander";
import { Address } from "../../../lib/modbus/protocol.js";
import { parseAddressList } from "../../base/address-list.js";
import { UsageError } from "../../base/errors.js";
import { readUserFile } from "../../base/files.js";
import { parseCapture } from "../../bus/monitor/capture.js";
import { createDecoder, type DecoderOptions, monitor, type Traffic } from "../../bus/monitor/decoder.js";
import { openTransport } from "../../compose.js";
import { hasOwnProtocol } from "../../devices/protocols/profile.js";
import { formatHex, jsonLine } from "../../base/text/format.js";
import { lineSettings, type LineSettings } from "../../bus/transport/line.js";
import {
  addLineOptions,
  addressOption,
  interruption,
  portOption,
  type UpdateFlags,
  updateFunctionOption,
} from "../options.js";
import { type DeviceFlags, lineOf, openProfile, profileOption, settingsOption } from "../profile-options.js";

interface MonitorFlags extends Partial<DeviceFlags>, UpdateFlags {
  hex?: boolean;
}

interface Watch extends DecoderOptions {
  line: LineSettings;
  /** Whose frames are shown; all by default. */
  addresses?: readonly number[];
}

const ARROWS = { request: "->", reply: "<-", stream: "<=", noise: "? " };

function print(
  { kind, address, functionCode, text, bytes }: Traffic,
  flags: MonitorFlags,
  { addresses }: Watch,
  time?: string,
): void {
  if (address !== undefined && addresses && !addresses.includes(address)) return;
  const hex = formatHex(bytes);
  if (flags.json) return console.log(jsonLine({ time, kind, address, function: functionCode, text, hex }));
  const arrow = `${ARROWS[kind]} ${String(address ?? "").padStart(3)}`;
  console.log([time, arrow, text, (flags.hex || kind === "noise") && `[${hex}]`].filter(Boolean).join("  "));
}

async function chooseWatch(flags: MonitorFlags): Promise<Watch> {
  const { address, updateFunction } = flags;
  if (flags.profile === undefined && flags.option) throw new UsageError("--option needs --profile");
  const profile = flags.profile === undefined ? undefined : await openProfile(flags.profile, flags.option);
  const { parseAddresses = parseAddressList, broadcast = Address.Broadcast } = profile ?? {};
  return {
    line: profile ? lineOf(profile, flags) : lineSettings(flags),
    addresses: address === undefined ? undefined : [broadcast, ...parseAddresses(address)],
    dialect: profile && hasOwnProtocol(profile) ? profile.createDialect() : undefined,
    updateFunction,
  };
}

function decodeFile(file: string, flags: MonitorFlags, watch: Watch): void {
  const { mode, bursts } = parseCapture(readUserFile(file), file);
  const decoder = createDecoder(flags.mode ?? mode, (traffic) => print(traffic, flags, watch), watch);
  for (const burst of bursts) {
    decoder.push(burst);
    decoder.settle();
  }
}

async function run(file: string | undefined, flags: MonitorFlags): Promise<void> {
  const watch = await chooseWatch(flags);
  if (file !== undefined) return decodeFile(file, flags, watch);
  if (!flags.port) throw new UsageError("give a capture file, or a --port to listen to");
  if (/^(modbus-tcp|sim):/.test(flags.port))
    throw new UsageError(`${flags.port} carries nobody else's traffic; monitor a serial port or tcp://`);
  const transport = await openTransport(flags.port, watch.line);
  const options = { ...watch, signal: interruption() };
  await monitor(
    transport,
    (traffic) => print(traffic, flags, watch, new Date().toISOString()),
    options,
  ).finally(() => transport.close());
}

export function define(command: Command): void {
  // The profile decides what an address is.
  const { flags, description } = addressOption();
  command
    .argument("[capture]", "a file of raw bytes, hex text or Modbus ASCII frames")
    .addOption(portOption())
    .addOption(new Option(flags, description))
    .addOption(profileOption())
    .addOption(settingsOption())
    .option("--hex", "show each frame's bytes too")
    .option("--json", "print one JSON object per frame")
    .addOption(updateFunctionOption());
  addLineOptions(command).action(run);
}
