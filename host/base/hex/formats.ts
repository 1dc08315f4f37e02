// Tells the formats of image files apart, and reads and writes each.
import { UsageError } from "../errors.js";
import { decodeText } from "../text/decode.js";
import { latin1 } from "../text/format.js";
import { SparseImage } from "./image.js";
import { decodeIntelHex, encodeIntelHex } from "./intel-hex.js";
import { formatRange, sizeOf } from "./ranges.js";
import { decodeSRecords, encodeSRecords } from "./s-record.js";

export const IMAGE_FORMATS = ["hex", "srec", "bin"] as const;
export type ImageFormat = (typeof IMAGE_FORMATS)[number];

export const FORMAT_NAMES: Readonly<Record<ImageFormat, string>> = {
  hex: "Intel HEX",
  srec: "S-records",
  bin: "raw binary",
};

const EXTENSIONS: Readonly<Record<ImageFormat, RegExp>> = {
  hex: /\.(hex|ihex|ihx|h86|mcs|eep)$/i,
  srec: /\.(s19|s28|s37|srec|sx|mot)$/i,
  bin: /\.(bin|raw|rom)$/i,
};

const LARGEST_MIB = 64;
const LARGEST = LARGEST_MIB * 1024 * 1024;
const SNIFFED = 4096;

export interface ImageFile {
  format: ImageFormat;
  image: SparseImage;
}

export interface DecodeOptions {
  /** Without it, the name and the contents tell. */
  format?: ImageFormat;
  /** Where a raw binary starts: 0 unless given. */
  base?: number;
}

export interface EncodeOptions {
  /** Without it, the name tells. */
  format?: ImageFormat;
  /** What the gaps of a raw binary hold: 0xFF unless given. */
  fill?: number;
}

export function formatByName(name: string): ImageFormat | undefined {
  return IMAGE_FORMATS.find((format) => EXTENSIONS[format].test(name));
}

function detectFormat(bytes: Uint8Array, name: string): ImageFormat {
  const named = formatByName(name);
  if (named === "bin") return named;
  const head = latin1(bytes.subarray(0, SNIFFED));
  if (head.startsWith("\x7fELF"))
    throw new UsageError(`${name} is an ELF file; make an image of it with "objcopy -O ihex"`);
  // Dropping NULs and byte-order marks leaves ASCII, whichever Unicode encoding it was in.
  const text = head.replaceAll("\0", "").replace(/^[\xef\xbb\xbf\xfe\xff]{2,6}/, "");
  const mark = /^[ \t]*(:|S\d)[0-9a-f]{8}/im.exec(text)?.[1];
  if (mark) return mark === ":" ? "hex" : "srec";
  if (named) return named;
  if (/^[\s -~]+$/.test(text))
    throw new UsageError(`${name} is text, but not Intel HEX or S-records; name it .bin if it is raw data`);
  return "bin";
}

/** Reads the contents of an image file. `name` helps to tell its format, and names it in errors. */
export function decodeImageFile(bytes: Uint8Array, name: string, options: DecodeOptions = {}): ImageFile {
  if (bytes.length > LARGEST) throw new UsageError(`${name} is larger than ${LARGEST_MIB} MiB`);
  if (bytes.length === 0) throw new UsageError(`${name} is empty`);
  const format = options.format ?? detectFormat(bytes, name);
  if (format === "bin") return { format, image: SparseImage.of(options.base ?? 0, bytes) };
  if (options.base !== undefined)
    throw new UsageError(`${name} has addresses of its own; only a raw binary takes one`);
  const decode = format === "hex" ? decodeIntelHex : decodeSRecords;
  // DOS's copy adds a Ctrl-Z of one byte, to UTF-16 too.
  const text = bytes.length % 2 === 1 && bytes.at(-1) === 0x1a ? bytes.subarray(0, -1) : bytes;
  return { format, image: decode(decodeText(text, name, "latin1"), name) };
}

/** The format that a file of this name is written in. */
export function outputFormat(name: string, format = formatByName(name)): ImageFormat {
  if (format) return format;
  throw new UsageError(
    `cannot tell a format from the name ${name}: end it in .hex, .s19 or .bin, or give --to`,
  );
}

export function encodeImageFile(image: SparseImage, name: string, options: EncodeOptions = {}): Uint8Array {
  const format = outputFormat(name, options.format);
  if (format === "bin") {
    if (sizeOf([image.span]) <= LARGEST) return image.read(image.span, [options.fill ?? 0xff]);
    throw new UsageError(
      `a raw binary of ${formatRange(image.span)} would be larger than ${LARGEST_MIB} MiB; pick a part with --range`,
    );
  }
  const addressSize = /\.s37$/i.test(name) ? 4 : /\.s28$/i.test(name) ? 3 : 2;
  return new TextEncoder().encode(
    format === "hex" ? encodeIntelHex(image) : encodeSRecords(image, addressSize),
  );
}
