// What a protocol gives the planner and the programmer.
import { UsageError } from "../../base/errors.js";
import type { SparseImage } from "../../base/hex/image.js";
import { contains, formatAddress, type Range, subtract } from "../../base/hex/ranges.js";
import { NodeError } from "../../bus/master/errors.js";
import type { I2cBus } from "../../bus/transport/i2c.js";
import type { LineSettings } from "../../bus/transport/line.js";
import { BootloaderLink } from "./link.js";
import type { Family, MemoryName, Part } from "./part.js";
import { PARTS, type ProtocolName } from "./parts.js";

/** How a bootloader shares a part with an application. */
export interface MemoryMap {
  part: Part;
  boot: Range;
  /** The flash that is not the boot block. */
  app: readonly Range[];
  /** What the protocol reaches besides flash. */
  reaches: readonly MemoryName[];
  erases: "by block" | "on write" | "all at once";
  /** What the bootloader starts an application by, so it is cleared first and written last. */
  entry?: Range;
  /** Is there if `entry` is no code, but a mark that an application clears to call the bootloader. */
  isFlagSet?(entry: Uint8Array): boolean;
  /** A reset runs the first block of `app`, which leads to the bootloader. */
  resetsThroughApp?: boolean;
  /** Files hold the bootloader too, as a rule. */
  hasCombinedFiles?: boolean;
  /** Adds to an application what the bootloader needs of it. */
  prepare?(image: SparseImage): SparseImage;
  /** Undoes `prepare`. */
  restore?(image: SparseImage): SparseImage;
}

/** A bootloader that answers. Each method is one attempt, at a range that `largest` allows. */
export interface Bootloader {
  readonly layout: MemoryMap;
  /** Nothing in a frame tells that it was damaged. */
  readonly isUnchecked?: boolean;
  /** The most bytes of one command: a power of two, and no command crosses a multiple of it. */
  largest(action: "read" | "write" | "erase", memory: MemoryName): number;
  /** Is called before the first change. */
  unlock?(): Promise<void>;
  read(memory: MemoryName, range: Range): Promise<Uint8Array>;
  write(memory: MemoryName, start: number, bytes: Uint8Array): Promise<void>;
  erase(range: Range): Promise<void>;
  /** CRC-16/XMODEM from the start of the range to the end of each of its erase blocks. */
  checksums?(range: Range): Promise<number[]>;
  /** Leaves the bootloader, which starts the application if there is one. */
  run?(): Promise<void>;
}

export interface ConnectOptions {
  /** Needed where the bootloader does not tell, and for a part that is not built in. */
  part?: Part;
  /** an1310: how long the break is held after the reset. 0 leaves break and RTS alone. */
  breakMs?: number;
  /** hcs08: what stands in place of a CRC, high byte first. */
  constant?: number;
  /** an819: a routine that programs the board's memory, to be loaded into boot RAM. */
  programmer?: SparseImage;
  /** Is told of each step, in a line of text. */
  onLog?(text: string): void;
}

export interface Protocol {
  name: ProtocolName;
  families: readonly Family[];
  /** Where it differs from Modbus's. */
  line: Partial<LineSettings>;
  /** Several devices share the line, each with an address. */
  hasAddresses: boolean;
  /** The part that its note works with. */
  example: string;
  /** What to check when nothing answers. */
  advice: string;
  /** The layout that its note describes. */
  layout(part: Part): MemoryMap;
  /** One attempt to reach a bootloader and learn its part. It changes nothing in the part's memories. */
  connect(port: BootloaderLink | I2cBus, address: number, options: ConnectOptions): Promise<Bootloader>;
  /** Restarts an application that `connect` may have stopped before it failed. */
  release?(port: BootloaderLink | I2cBus, address: number, options: ConnectOptions): Promise<void>;
}

/** The longest that the parts take, with a margin. */
export const enum WorkMs {
  EraseBlock = 50,
  WriteBlock = 20,
  /** A byte of EEPROM or of a config word. */
  Cell = 10,
}

export function serialLink(port: BootloaderLink | I2cBus): BootloaderLink {
  if (port instanceof BootloaderLink) return port;
  throw new UsageError(`${port.name} is an I²C bus, and only --protocol an1302 works on one`);
}

/** The part of a layout that follows from where the boot block is. */
export function around(part: Part, boot: Range): Pick<MemoryMap, "part" | "boot" | "app" | "erases"> {
  return {
    part,
    boot,
    app: subtract(part.flash, [boot]),
    erases: part.erasesOnWrite ? "on write" : "by block",
  };
}

/** The `size` bytes where the bootloader looks for an application. */
export function entryAt({ part, app }: Pick<MemoryMap, "part" | "app">, usual: number, size: number): Range {
  const start = part.entry ?? usual;
  if (app.some((range) => contains(range, start) && start + size <= range.end))
    return { start, end: start + size };
  throw new UsageError(`the ${part.name} has no flash for an application's entry at ${formatAddress(start)}`);
}

/** Settles which part a device is, from what it says of itself and what the user says. */
export function identifyPart(
  protocol: ProtocolName,
  given: Part | undefined,
  /** `matches` gives undefined for a part of which it cannot tell. */
  device: { description: string; matches(part: Part): boolean | undefined },
): Part {
  const candidates = PARTS.filter(
    (part) => part.protocols.includes(protocol) && device.matches(part) !== false,
  );
  const known = candidates.find(device.matches);
  if (given && device.matches(given) === false)
    throw new NodeError(`it is ${known ? `a ${known.name}` : device.description}, not a ${given.name}`);
  const part = given ?? known;
  if (part) return part;
  const others = candidates.length > 0 ? `, or one of ${candidates.map(({ name }) => name).join(", ")}` : "";
  throw new NodeError(`it is ${device.description}; give --device a file that describes it${others}`);
}

const REVISION_BITS = 0x1f;
export const PIC18_DEVICE_ID: Range = { start: 0x3ffffe, end: 0x400000 };

/** A PIC16 cannot always tell its ID. */
export function identifyPic(
  protocol: ProtocolName,
  given: Part | undefined,
  family: Family,
  id?: number,
): Part {
  const same = (part: Part): boolean | undefined =>
    id === undefined || part.deviceId === undefined
      ? undefined
      : (part.deviceId | REVISION_BITS) === (id | REVISION_BITS);
  return identifyPart(protocol, given, {
    description: `a ${family.toUpperCase()}${id === undefined ? "" : ` with device ID ${formatAddress(id & ~REVISION_BITS)}`}`,
    matches: (part) => part.family === family && same(part),
  });
}
