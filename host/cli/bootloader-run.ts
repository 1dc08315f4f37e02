// Runs a command on devices with a vendor's bootloader, one after another.
import type { Command } from "commander";
import { isAppImage } from "../build/image/image.js";
import { BootloaderClient, type Report } from "../devices/bootloaders/client.js";
import type { ProtocolName } from "../devices/bootloaders/parts.js";
import { describeStep } from "../devices/bootloaders/plan.js";
import { ExitStatus, UsageError } from "../base/errors.js";
import type { ImageFormat } from "../base/hex/formats.js";
import type { SparseImage } from "../base/hex/image.js";
import { loadImageFile } from "../base/hex/load.js";
import { isNodeFailure } from "../bus/master/errors.js";
import { openTransport } from "../compose.js";
import { jsonLine } from "../base/text/format.js";
import type { I2cBus } from "../bus/transport/i2c.js";
import { i2cBusNumber, openLinuxI2c } from "../bus/transport/i2c-linux.js";
import type { Transport } from "../bus/transport/transport.js";
import { type ProtocolFlags, type BootloaderTarget, targetOf } from "./bootloader-options.js";
import { type BusFlags, interruption } from "./options.js";
import { ProgressLine } from "./progress.js";

export interface BootloaderFlags extends Omit<BusFlags, "address">, ProtocolFlags {
  protocol: ProtocolName;
  run: boolean;
  break?: number;
  constant?: number;
  programmer?: string;
  dryRun?: boolean;
  configWords?: boolean;
  eeprom?: boolean;
  skipBoot?: boolean;
  from?: ImageFormat;
}

/** Does some work on each listed device, and prints how it fared. */
export type EachDevice = (
  work: (client: BootloaderClient, address: number) => Promise<Report>,
) => Promise<void>;

export interface MergedImage {
  image: SparseImage;
  /** The files that it was read from. */
  files: string[];
  /** For a raw binary that was given no address: the likely reason if it does not fit. */
  advice?: string;
}

export function loadMergedImage(file: string, format?: ImageFormat): MergedImage {
  const { image, path, contents, format: found } = loadImageFile(file, format);
  if (isAppImage(contents))
    throw new UsageError(`${path} is an app for multidrop's own nodes: leave --protocol out`);
  const isUnplaced = found === "bin" && path === file;
  return {
    image,
    files: [path],
    advice: isUnplaced ? `a raw binary starts at 0, unless it is given as ${path}@ADDRESS` : undefined,
  };
}

/** Adds a file's advice to an error that says that it does not fit. */
export function advising({ advice }: MergedImage): (error: unknown) => never {
  return (error) => {
    throw advice && error instanceof UsageError ? new UsageError(`${error.message}; ${advice}`) : error;
  };
}

async function openPort(
  { port, device }: BootloaderFlags,
  { protocol, line, addresses }: BootloaderTarget,
  signal: AbortSignal,
): Promise<Transport | I2cBus> {
  if (port.startsWith("sim:"))
    return (await import("../devices/bootloaders/model/port.js")).openSimulatedBootloaders(
      port,
      protocol.name,
      {
        line,
        addresses,
        part: device,
      },
    );
  if (i2cBusNumber(port) !== undefined) return openLinuxI2c(port, signal);
  if (protocol.name === "an1302" && !port.startsWith("tcp://"))
    throw new UsageError(
      "--protocol an1302 needs an I²C bus: /dev/i2c-N, sim:LIST, or the tcp:// port of a simulator",
    );
  return openTransport(port, line);
}

function reportLines({ address, part, result, steps = [] }: Report): string[] {
  const plan = steps.length > 0 ? steps.map(describeStep) : ["nothing to do"];
  return [
    `${String(address).padStart(3)}  ${part}  ${result}`,
    ...(result === "planned" ? plan.map((line) => `     ${line}`) : []),
  ];
}

function printReport(report: Report, json: boolean | undefined): void {
  const { address, part, result, notes } = report;
  const steps = report.steps?.map(({ action, memory, start, end }) => ({
    action,
    memory,
    address: start,
    size: end - start,
  }));
  console.log(
    json ? jsonLine({ address, ok: true, result, part, notes, steps }) : reportLines(report).join("\n"),
  );
}

function printFailure(address: number, { message }: Error, json: boolean | undefined): void {
  console.log(
    json
      ? jsonLine({ address, ok: false, result: "failed", error: message })
      : `${String(address).padStart(3)}  -  failed: ${message}`,
  );
}

export async function withBootloaders(
  command: Command,
  flags: BootloaderFlags,
  use: (each: EachDevice, signal: AbortSignal) => Promise<void>,
  onLog?: (text: string) => void,
): Promise<void> {
  const target = targetOf(command, flags.protocol, flags);
  const programmer = flags.programmer === undefined ? undefined : loadMergedImage(flags.programmer).image;
  const [signal, progress] = [interruption(), new ProgressLine()];
  const port = await openPort(flags, target, signal);
  const onProgress = progress.show.bind(progress);
  const options = {
    ...flags,
    part: flags.device,
    timeoutMs: flags.timeout,
    breakMs: flags.break,
    programmer,
    signal,
    onLog,
    onProgress,
  };

  const each = async (client: BootloaderClient, work: Parameters<EachDevice>[0]): Promise<void> => {
    const failures: [address: number, error: Error][] = [];
    const told = new Set<string>();
    for (const address of target.addresses) {
      try {
        const report = await work(client, address).finally(() => progress.clear());
        onLog?.(reportLines(report)[0].trim());
        for (const note of report.notes) if (!told.has(note)) console.error(`multidrop: ${note}`);
        report.notes.forEach((note) => told.add(note));
        printReport(report, flags.json);
      } catch (error) {
        // A file that does not fit one part may still fit the next.
        if (!isNodeFailure(error) && !(error instanceof UsageError)) throw error;
        failures.push([address, error]);
        onLog?.(`${address}  failed: ${error.message}`);
        printFailure(address, error, flags.json);
      }
    }
    process.exitCode = 0;
    if (failures.length === 0) return;
    const [[address, { message }]] = failures;
    console.error(
      `multidrop: ${failures.length} of ${target.addresses.length} failed; device ${address}: ${message}`,
    );
    process.exitCode = failures.every(([, error]) => error instanceof UsageError)
      ? ExitStatus.Usage
      : ExitStatus.Failure;
  };

  try {
    const client = new BootloaderClient(port, flags.protocol, options);
    await use((work) => each(client, work), signal);
  } finally {
    await port.close();
  }
}
