// Microchip's AN1302, "An I²C Bootloader for the PIC16F1XXX Enhanced Core", table 1.
import { getNumber } from "../../../../lib/update/frame.js";
import { UsageError } from "../../../base/errors.js";
import { field } from "../../../nodes/flasher/commands.js";
import { SparseImage } from "../../../base/hex/image.js";
import { formatAddress, type Range } from "../../../base/hex/ranges.js";
import type { I2cBus } from "../../../bus/transport/i2c.js";
import { around, type Bootloader, type MemoryMap, type Protocol } from "../bootloader.js";
import { BootloaderLink, NoReplyError } from "../link.js";
import { blankOf, flashEnd, littleEndian, type MemoryName, type Part, wordAt } from "../part.js";
import { partNamed } from "../parts.js";
import { bridgedI2c } from "./i2c-bridge.js";

export const enum An1302Command {
  Pointer = 1,
  Download,
  Read,
  Erase,
  Write,
  Jump,
}

export const enum An1302 {
  /** Bytes that one read gives. */
  ReadSize = 16,
  /** `retlw 0x55`, the word in which Microchip's firmware expects the note's 0x55. */
  Loaded = 0x3455,
}

const BOOT: Range = { start: 0, end: 0x400 };
const BLANK_WORD = 0x3fff;
const READS_PER_POINTER = 2;

/** The bus has the high byte of a word first, and a file the low one. */
export function swapPairs(bytes: Uint8Array): Uint8Array {
  return bytes.map((_, index) => bytes[index ^ 1]);
}

class An1302Bootloader implements Bootloader {
  readonly isUnchecked = true;

  constructor(
    private readonly bus: I2cBus,
    private readonly address: number,
    readonly layout: MemoryMap,
  ) {}

  /** The protocol has no identification, but only a bootloader gives the pointer back. */
  async probe(): Promise<void> {
    const { start } = this.layout.app[0];
    await this.point(start);
    if (!(await this.pointsAt(start))) throw new NoReplyError("it does not answer as the bootloader does");
  }

  largest(action: string): number {
    const { writeBlock, eraseBlock } = this.layout.part;
    return action === "read"
      ? READS_PER_POINTER * An1302.ReadSize
      : action === "write"
        ? writeBlock
        : eraseBlock;
  }

  async read(_: MemoryName, { start, end }: Range): Promise<Uint8Array> {
    const bytes: number[] = [];
    await this.point(start);
    while (bytes.length < end - start)
      bytes.push(...swapPairs(await this.transfer([An1302Command.Read], An1302.ReadSize)));
    return Uint8Array.from(bytes.slice(0, end - start));
  }

  async write(_: MemoryName, start: number, bytes: Uint8Array): Promise<void> {
    await this.point(start);
    await this.transfer([An1302Command.Download, ...swapPairs(bytes)], 0);
    await this.change(An1302Command.Write, start);
  }

  async erase({ start }: Range): Promise<void> {
    await this.point(start);
    await this.change(An1302Command.Erase, start);
  }

  /** It may reset before the transfer ends, and a second attempt would go to the application. */
  async run(): Promise<void> {
    await this.transfer([An1302Command.Jump], 1).catch((error: unknown) => {
      if (!(error instanceof NoReplyError)) throw error;
    });
  }

  /** The pointer advances by itself, but after a failed transfer nobody knows whether it has. */
  private async point(address: number): Promise<void> {
    await this.transfer([An1302Command.Pointer, ...field(2, address / 2)], 0);
  }

  private async pointsAt(address: number): Promise<boolean> {
    return getNumber(await this.transfer([An1302Command.Pointer], 2), 0, 2) === address / 2;
  }

  /** I²C has no checksum, and one wrong bit of the pointer can lead into the boot block. */
  private async change(command: An1302Command, address: number): Promise<void> {
    if (!(await this.pointsAt(address)))
      throw new NoReplyError("its address pointer does not keep what is sent");
    await this.transfer([command], 1);
  }

  private async transfer(write: number[], readLength: number): Promise<Uint8Array> {
    const read = await this.bus.transfer(this.address, Uint8Array.from(write), readLength);
    if (read) return read;
    throw new NoReplyError(`no acknowledge on ${this.bus.name}`);
  }
}

function layout(part: Part): MemoryMap {
  if (part.erasesOnWrite) throw new UsageError(`AN1302 erases by rows, which the ${part.name} cannot`);
  const start = part.entry ?? flashEnd(part) - 2;
  const entry = { start, end: start + 2 };
  const isFlagSet = ([low]: Uint8Array): boolean => low === (An1302.Loaded & 255);
  return {
    ...around(part, part.boot ?? BOOT),
    reaches: [],
    entry,
    isFlagSet,
    prepare(image) {
      if (isFlagSet(image.read(entry))) return image;
      const word = wordAt(image.read(entry, blankOf(part, "flash")), 0);
      // A dump has 0 there if the application called the bootloader.
      if (word !== BLANK_WORD && word !== 0)
        throw new UsageError(
          `the file has code at ${formatAddress(start)}, which must be free for the application flag`,
        );
      return image.overlaid(SparseImage.of(start, Uint8Array.from(littleEndian(An1302.Loaded, 2))));
    },
  };
}

export const an1302: Protocol = {
  name: "an1302",
  families: ["pic16"],
  line: { baud: 115200, parity: "none" },
  hasAddresses: true,
  example: "PIC16F1937",
  advice: "check the 7-bit address and the wiring, and that the device is in its bootloader",
  layout,
  async connect(port, address, { part = partNamed(an1302.example) as Part }) {
    const bootloader = new An1302Bootloader(
      port instanceof BootloaderLink ? bridgedI2c(port) : port,
      address,
      layout(part),
    );
    await bootloader.probe();
    return bootloader;
  },
};
