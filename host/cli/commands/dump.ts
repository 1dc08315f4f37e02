import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { reserveUserFile } from "../../base/files.js";
import { encodeImageFile, type ImageFormat, outputFormat } from "../../base/hex/formats.js";
import { formatAddress, type Range } from "../../base/hex/ranges.js";
import { addBootloaderOptions, targetOf } from "../bootloader-options.js";
import { type BootloaderFlags, withBootloaders } from "../bootloader-run.js";
import { formatOption, rangeOption } from "../image-options.js";
import { addBusOptions, addressOption } from "../options.js";

interface DumpFlags extends BootloaderFlags {
  output?: string;
  to?: ImageFormat;
  range?: Range[];
  boot?: boolean;
}

const PLACEHOLDER = "{address}";

function run(file: string | undefined, flags: DumpFlags, command: Command): Promise<void> {
  const pattern = file ?? flags.output;
  if (pattern === undefined || (file && flags.output)) throw new UsageError("name one file to write");
  const format = outputFormat(pattern, flags.to);
  const { addresses } = targetOf(command, flags.protocol, flags);
  if (addresses.length > 1 && !pattern.includes(PLACEHOLDER))
    throw new UsageError(`each device needs a file of its own: put ${PLACEHOLDER} in the name`);
  const pathOf = (address: number): string => pattern.replaceAll(PLACEHOLDER, String(address));
  // Reading takes minutes, so a file that cannot be written is refused first.
  const writers = Object.fromEntries(addresses.map((address) => [address, reserveUserFile(pathOf(address))]));
  // The other memories are megabytes above flash.
  const options = { ranges: flags.range, boot: flags.boot, flashOnly: format === "bin" };
  return withBootloaders(command, flags, (each) =>
    each(async (client, address) => {
      const report = await client.dump(address, options);
      const path = pathOf(address);
      writers[address](encodeImageFile(report.image, path, { format }));
      if (format === "bin") report.notes.push(`${path} starts at ${formatAddress(report.image.span.start)}`);
      return report;
    }),
  );
}

export function define(command: Command): void {
  command
    .argument("[file]", `a .hex, .s19 or .bin to write; ${PLACEHOLDER} becomes the device's address`)
    .option("-o, --output <file>", "the file, named as an option");
  addBootloaderOptions(addBusOptions(command, addressOption()), true)
    .option("--boot", "include the boot block, for a hardware programmer")
    .addOption(rangeOption("read only these addresses"))
    .addOption(formatOption("to"))
    .action(run);
}
