// Reads a part that a user describes in JSON.
import { messageOf, UsageError } from "../../base/errors.js";
import { align, intersect, parseRange, type Range, sizeOf, subtract, union } from "../../base/hex/ranges.js";
import { printable } from "../../base/text/format.js";
import { shallowJson } from "../../base/text/nesting.js";
import { bytesPerAddress, FAMILIES, flashEnd, memoriesOf, type Part } from "./part.js";
import { partNamed } from "./parts.js";

const FORMAT = 1;
/** No protocol has longer addresses than 24 bits. */
const ADDRESS_END = 2 ** 24;
const REQUIRED = ["name", "family", "flash", "writeBlock", "eraseBlock"] as const;

/** What a field must be, and a reader that gives undefined for anything else. */
type Field<Value> = readonly [expected: string, read: (value: unknown) => Value | undefined];

function number(low: number, high: number): Field<number> {
  const read = (value: unknown): number | undefined => {
    const parsed = /^(0x[0-9a-f]+|\d+)$/i.test(String(value)) ? Number(value) : NaN;
    return parsed >= low && parsed <= high ? parsed : undefined;
  };
  return [`a whole number from ${low} to ${high}`, read];
}

function listOf<Value>([expected, read]: Field<Value>): Field<Value[]> {
  const readAll = (value: unknown): Value[] | undefined => {
    const items = [value].flat().map(read);
    return items.length > 0 && items.every((item) => item !== undefined) ? items : undefined;
  };
  return [`${expected}, or a list of them`, readAll];
}

const RANGE: Field<Range> = [
  'a first and a last address below 0x1000000, such as "0x0000-0x7FFF"',
  (value) => [parseRange(String(value))].find((range) => range && range.end <= ADDRESS_END),
];

const BLOCK: Field<number> = [
  "a power of two",
  (value) => [number(1, 2 ** 20)[1](value)].find((size) => size && (size & (size - 1)) === 0),
];

const FIELDS: { [Key in keyof Required<Part>]: Field<Part[Key]> } = {
  name: ["text", (value) => (typeof value === "string" && printable(value.trim())) || undefined],
  family: [
    `one of ${FAMILIES.join(", ")}`,
    (value) => FAMILIES.find((name) => name === String(value).toLowerCase()),
  ],
  deviceId: number(0, 0xffff),
  flash: listOf(RANGE),
  writeBlock: BLOCK,
  eraseBlock: BLOCK,
  erasesOnWrite: ["true or false", (value) => (typeof value === "boolean" ? value : undefined)],
  eeprom: RANGE,
  userId: RANGE,
  config: RANGE,
  configMasks: listOf(number(0, 255)),
  ram: number(128, 65536),
  boot: RANGE,
  entry: number(0, ADDRESS_END - 1),
  dontCare: RANGE,
  addressBytes: number(2, 3),
};

function readFields(fields: object): Partial<Part> {
  const entries = Object.entries(fields).map(([key, value]: [string, unknown]) => {
    if (!Object.hasOwn(FIELDS, key))
      throw new Error(
        `there is no field "${key}"; there are format, like, ${Object.keys(FIELDS).join(", ")}`,
      );
    if (value === null) return [key, undefined];
    const [expected, read] = FIELDS[key as keyof Part];
    const parsed = read(value);
    if (parsed === undefined) throw new Error(`"${key}" must be ${expected}, not ${JSON.stringify(value)}`);
    return [key, parsed];
  });
  return Object.fromEntries(entries) as Partial<Part>;
}

function checkConsistency(part: Part): void {
  const { flash, boot, config, configMasks, writeBlock, eraseBlock } = part;
  const memories = Object.values(memoriesOf(part)).flat();
  const isAligned = (ranges: readonly Range[], size: number): boolean =>
    sizeOf(align(ranges, size)) === sizeOf(ranges);
  const demands: [isMet: boolean, problem: string][] = [
    [writeBlock <= eraseBlock, '"writeBlock" is larger than "eraseBlock"'],
    [sizeOf(union(memories)) === sizeOf(memories), "two of its memories overlap"],
    [
      writeBlock >= bytesPerAddress(part) && isAligned(memories, bytesPerAddress(part)),
      "a PIC16 word takes two bytes, so ranges end on odd addresses",
    ],
    [part.family === "hcs08" || isAligned(flash, eraseBlock), '"flash" is not whole erase blocks'],
    [!boot || subtract([boot], flash).length === 0, '"boot" is not inside "flash"'],
    [
      !boot || sizeOf(intersect(align([boot], eraseBlock), flash)) === sizeOf([boot]),
      '"boot" is not whole erase blocks',
    ],
    [
      !config || !configMasks || configMasks.length === sizeOf([config]),
      '"configMasks" needs one mask for each byte of "config"',
    ],
    [flashEnd(part) <= 256 ** (part.addressBytes ?? 3), '"addressBytes" is too few for "flash"'],
  ];
  const problem = demands.find(([isMet]) => !isMet)?.[1];
  if (problem) throw new Error(problem);
}

function readPart(json: unknown): Part {
  if (typeof json !== "object" || !json || Array.isArray(json)) throw new Error("expected one JSON object");
  const { format = FORMAT, like, ...fields } = json as Record<string, unknown>;
  if (String(format) !== String(FORMAT))
    throw new Error(`format ${JSON.stringify(format)} needs a newer multidrop`);
  const model = like === undefined ? undefined : partNamed(String(like));
  if (like !== undefined && !model) throw new Error(`"like" names no built-in part: ${JSON.stringify(like)}`);
  // A relative has a device ID of its own, and may have another bootloader.
  const part = { ...model, deviceId: undefined, protocols: undefined, ...readFields(fields) };
  const missing = REQUIRED.filter((key) => part[key] === undefined);
  if (missing.length > 0) throw new Error(`it lacks "${missing.join('", "')}"`);
  return { ...(part as Part), flash: union(part.flash ?? []) };
}

/** `source` names the file in errors. */
export function parsePart(text: string, source: string): Part {
  try {
    const part = readPart(JSON.parse(shallowJson(text)));
    checkConsistency(part);
    return part;
  } catch (error) {
    throw new UsageError(`${source} does not describe a part: ${printable(messageOf(error))}`);
  }
}
