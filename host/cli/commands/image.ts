import type { Command } from "commander";
import { type AppImage, crc32, decodeImage, isAppImage } from "../../build/image/image.js";
import { UsageError } from "../../base/errors.js";
import { writeUserFile } from "../../base/files.js";
import { encodeImageFile, FORMAT_NAMES, type ImageFormat, outputFormat } from "../../base/hex/formats.js";
import { SparseImage } from "../../base/hex/image.js";
import { type LoadedImageFile, loadImageFile } from "../../base/hex/load.js";
import { formatAddress, formatRange, type Range } from "../../base/hex/ranges.js";
import { jsonLine, latin1, printable } from "../../base/text/format.js";
import { formatOption, rangeOption } from "../image-options.js";
import { integer } from "../options.js";

interface ConvertFlags {
  from?: ImageFormat;
  to?: ImageFormat;
  range?: Range[];
  fill?: number;
  overwrite?: boolean;
}

/** The same facts for programs and for people. A line without a value is left out. */
interface Description {
  facts: object;
  lines: [label: string, value: string | undefined][];
}

const hex32 = (value: number): string => value.toString(16).padStart(8, "0");

function describeApp({ bytes, ...app }: AppImage): Description {
  return {
    facts: { format: "app", size: bytes.length, ...app },
    lines: [
      ["format", "multidrop app image"],
      ["app", `${app.name} ${app.version}`],
      ["size", `${bytes.length} bytes`],
      ["id", hex32(app.id)],
      ["API level", String(app.apiLevel)],
      [
        "signed",
        app.keyId === undefined ? "no" : `with key ${hex32(app.keyId)}${app.final ? ", final" : ""}`,
      ],
    ],
  };
}

function describeData({ format, image }: LoadedImageFile): Description {
  const { size, labels } = image;
  const header = labels.header && latin1(labels.header).replace(/\0+$/, "");
  const start = labels.entry?.address;
  const segments = image.segments.map(({ start, bytes }) => ({
    address: start,
    size: bytes.length,
    crc32: hex32(crc32(bytes)),
  }));
  return {
    facts: { format, size, start, header, segments },
    lines: [
      ["format", FORMAT_NAMES[format]],
      ["header", header && printable(header)],
      ["start", start === undefined ? undefined : formatAddress(start)],
      ["size", `${size} bytes`],
      ...segments.map(({ size, crc32 }, index): [string, string] => [
        "segment",
        `${formatRange(image.segments[index])}  ${size} bytes  CRC-32 ${crc32}`,
      ]),
    ],
  };
}

function info(argument: string, flags: { from?: ImageFormat; json?: boolean }): void {
  const file = loadImageFile(argument, flags.from);
  const isApp = !flags.from && isAppImage(file.contents);
  const { facts, lines } = isApp ? describeApp(decodeImage(file.contents, file.path)) : describeData(file);
  const text = lines.flatMap(([label, value]) => (value ? `${label.padEnd(10)} ${value}` : []));
  console.log(flags.json ? jsonLine(facts) : text.join("\n"));
}

function convert(files: string[], flags: ConvertFlags): void {
  if (files.length < 2) throw new UsageError("give the files to read, and then the one to write");
  const [inputs, output] = [files.slice(0, -1), files[files.length - 1]];
  const format = outputFormat(output, flags.to);
  if (flags.fill !== undefined && format !== "bin") throw new UsageError("--fill is for a raw binary");
  const images = inputs.map((input) => {
    const { image } = loadImageFile(input, flags.from);
    return flags.range ? image.within(flags.range) : image;
  });
  const merged = flags.overwrite
    ? images.reduce((below, above) => below.overlaid(above))
    : SparseImage.merge(images, inputs);
  if (flags.range && merged.size === 0) throw new UsageError("there is no data in that --range");
  writeUserFile(output, encodeImageFile(merged, output, { format, fill: flags.fill }));
  const span = merged.size > 0 ? ` in ${formatRange(merged.span)}` : "";
  console.error(`${output}: ${FORMAT_NAMES[format]}, ${merged.size} bytes of data${span}`);
}

export function define(command: Command): void {
  command
    .command("info")
    .description("describe Intel HEX, S-records, a raw binary or an app's image")
    .argument("<file>")
    .addOption(formatOption("from"))
    .option("--json", "print one JSON object")
    .action(info);
  command
    .command("convert")
    .description("write one or more files as one, in the format of its extension: .hex, .s19 or .bin")
    .usage("[options] <in...> <out>")
    .argument("<files...>", "FILE@ADDRESS places a raw binary")
    .addOption(formatOption("from"))
    .addOption(formatOption("to"))
    .addOption(rangeOption("keep only these addresses"))
    .option("--fill <byte>", "what the gaps of a raw binary hold (default: 0xFF)", integer(0, 255))
    .option("--overwrite", "where files disagree, the later one wins")
    .action(convert);
}
