import { type Command, Option } from "commander";
import { ExitStatus, UsageError } from "../../base/errors.js";
import { describeSensor, type Sensor } from "../../devices/instruments/torque/sensor.js";
import { hasOwnProtocol } from "../../devices/protocols/profile.js";
import { CSV_HEADER, csvRows } from "../../devices/instruments/torque/csv.js";
import { record, type Recorder, type Tally } from "../../devices/instruments/torque/record.js";
import type { SampleSource } from "../../devices/instruments/torque/samples.js";
import type { Clock } from "../../base/time/clock.js";
import type { Transport } from "../../bus/transport/transport.js";
import { type Log, openLog } from "../log-file.js";
import { addLineOptions, integer, interruption, milliseconds } from "../options.js";
import {
  addressesOf,
  type DeviceFlags,
  openPort,
  openProfile,
  profileOption,
  settingsOption,
} from "../profile-options.js";

interface StreamFlags extends Omit<DeviceFlags, "port"> {
  port: string | string[];
  output?: string;
  force?: boolean;
  duration?: number;
  averaging?: number;
  float?: boolean;
  sync?: number;
}

function warn(decoder: number, text: string): void {
  console.error(`multidrop: decoder ${decoder + 1}: ${text}`);
}

function createRecorder(log: Log, ports: readonly string[], clock: Clock): Recorder {
  let sensors: readonly Sensor[] = [];
  const hasLost = new Set<number>();
  return {
    onStart(found, originMs) {
      sensors = found;
      found.forEach((sensor, index) =>
        console.error(`decoder ${index + 1} (${ports[index]}): ${describeSensor(sensor)}`),
      );
      console.error(`time 0 is ${new Date(Date.now() - clock.now() + originMs).toISOString()}`);
      log.write(CSV_HEADER);
    },
    onEvent(decoder, event) {
      log.write(csvRows(decoder + 1, sensors[decoder], event));
      if (event.kind !== "lost" || hasLost.has(decoder)) return;
      hasLost.add(decoder);
      warn(
        decoder,
        `buffers are being lost, from ${event.time.toFixed(3)} s; a faster line or more --averaging may help`,
      );
    },
    onWarning: warn,
  };
}

function report(tallies: readonly Tally[]): void {
  tallies.forEach(({ samples, lostBuffers, lostSamples }, index) => {
    const lost = `${lostBuffers} buffers lost${lostBuffers > 0 ? ` (${lostSamples} samples)` : ""}`;
    console.error(`decoder ${index + 1}: ${samples} samples, ${lost}`);
    if (lostBuffers > 0 || samples === 0) process.exitCode = ExitStatus.Failure;
  });
}

async function stream(flags: StreamFlags): Promise<void> {
  const { float, timeout: timeoutMs, retries } = flags;
  const averaging = flags.averaging ?? Number(flags.option?.averaging ?? 1);
  const profile = await openProfile(flags.profile, flags.option);
  if (!hasOwnProtocol(profile) || !profile.createSource)
    throw new UsageError(`${profile.name} has no stream; \`get --poll --csv\` logs its points`);
  const ports = [flags.port].flat();
  const [address, ...more] = addressesOf(profile, flags.address);
  if (more.length > 0)
    throw new UsageError("a port carries the stream of one decoder; give -p once for each");
  if (new Set(ports).size < ports.length) throw new UsageError("a port is given twice");
  if (ports.length > 1 && ports.some((port) => port.startsWith("sim:")))
    throw new UsageError(
      "a sim: port has a clock of its own, so it cannot be logged with another; run `multidrop sim`",
    );
  const log = openLog(flags.output, flags.force ? "replace" : "refuse");
  const sources: SampleSource[] = [];
  const transports: Transport[] = [];
  try {
    for (const port of ports) transports.push(await openPort(profile, { ...flags, port }));
    for (const transport of transports)
      sources.push(profile.createSource(transport, address, { timeoutMs, retries }));
    const [{ clock }] = transports;
    const options = {
      clock,
      averaging,
      float,
      durationMs: flags.duration,
      syncMs: flags.sync,
      signal: interruption(),
    };
    report(await record(sources, createRecorder(log, ports, clock), options));
  } finally {
    await Promise.all(transports.map((transport) => transport.close()));
    log.close();
  }
}

export function define(command: Command): void {
  const ports = new Option(
    "-p, --port <port>",
    "a serial device, tcp://HOST:PORT or sim:; once for each decoder",
  );
  command
    .addOption(profileOption().makeOptionMandatory())
    .addOption(settingsOption())
    .addOption(
      ports
        .argParser((port, earlier: unknown) => [...(Array.isArray(earlier) ? earlier : []), port])
        .makeOptionMandatory(),
    )
    .option("-a, --address <address>", "of a T36")
    .option("-o, --output <file>", "the CSV file (default: stdout)")
    .option("--force", "replace a file that exists")
    .option("--duration <ms>", "how long to log, such as 60s (default: until Ctrl-C)", milliseconds)
    .option("--averaging <count>", "measurements in one sample (default: 1)", integer(1, 0xffff))
    .option("--float", "ask a T42 or T45 for floats, which take twice the bytes")
    .option(
      "--sync <ms>",
      "set T42 and T45 clocks this often; 0 once (default: 4s for several, else 0)",
      milliseconds,
    );
  addLineOptions(command)
    .optionsGroup("Line:")
    .option("--retries <count>", "further attempts after a timeout", integer(0, 100))
    .action(stream);
}
