// Microchip's AN851, "A FLASH Bootloader for PIC16 and PIC18 Devices": appendix A, and the listings of appendix C.
import { UsageError } from "../../../base/errors.js";
import { SparseImage } from "../../../base/hex/image.js";
import { type Range, sizeOf } from "../../../base/hex/ranges.js";
import {
  around,
  type Bootloader,
  identifyPic,
  type MemoryMap,
  PIC18_DEVICE_ID,
  type Protocol,
  serialLink,
  WorkMs,
} from "../bootloader.js";
import { type BootloaderLink, startsWith } from "../link.js";
import {
  bytesPerAddress,
  fromWire,
  littleEndian,
  type MemoryName,
  type Part,
  toWire,
  wireAddress,
  wordAt,
} from "../part.js";
import { checksum, Control, summedPacket, summedPacketsIn } from "../stuffing.js";

export const enum An851Command {
  ReadVersion,
  ReadFlash,
  WriteFlash,
  EraseFlash,
  ReadEeprom,
  WriteEeprom,
  ReadConfig,
  WriteConfig,
}

export const enum An851 {
  /** Command, count and three bytes of address. */
  HeaderSize = 5,
  /** Bytes that a write counts as one, on a PIC16 too. */
  WriteBlock = 8,
  EraseBlock = 64,
  /** In the last byte of EEPROM. Any other value starts the application. */
  StayInBootloader = 0xff,
}

const BOOT: Range = { start: 0, end: 0x200 };
/** A PIC16 has 96 bytes for a packet, and the protocol allows 255. */
const LARGEST_DATA = { pic16: 64, pic18: 128 };
const ROWS_PER_ERASE = 64;

const COMMANDS: Readonly<Record<MemoryName, [read: An851Command, write: An851Command]>> = {
  flash: [An851Command.ReadFlash, An851Command.WriteFlash],
  "user ID": [An851Command.ReadFlash, An851Command.WriteFlash],
  EEPROM: [An851Command.ReadEeprom, An851Command.WriteEeprom],
  config: [An851Command.ReadConfig, An851Command.WriteConfig],
};

const header = (command: An851Command, count: number, address: number): number[] => [
  command,
  count,
  ...littleEndian(address, 3),
];

/** The ten commands, with addresses and counts as the wire has them. A count of 0 would reset the device. */
export class An851Commands {
  /** The data that the device's buffer is known to hold. */
  private buffered: readonly number[] = [];

  constructor(private readonly link: BootloaderLink) {}

  async version(): Promise<string> {
    const request = [An851Command.ReadVersion, 2];
    const [, , minor, major] = await this.exchange(
      request,
      (reply) => reply.length === 4 && startsWith(reply, request),
    );
    return `${major}.${minor}`;
  }

  /** `sizes` are those that the reply's data may have. */
  async read(
    command: An851Command,
    address: number,
    count: number,
    sizes: readonly number[],
  ): Promise<Uint8Array> {
    const request = header(command, count, address);
    const accepts = (reply: number[]): boolean =>
      startsWith(reply, request) && sizes.includes(reply.length - An851.HeaderSize);
    return Uint8Array.from((await this.exchange(request, accepts)).slice(An851.HeaderSize));
  }

  /** Writes or erases. */
  async change(
    command: An851Command,
    address: number,
    count: number,
    data: readonly number[],
    workMs: number,
  ): Promise<void> {
    await this.exchange(
      [...header(command, count, address), ...data],
      (reply) => reply.length === 1 && reply[0] === command,
      workMs,
    );
    this.buffered = data;
  }

  /**
   * Writes by replication if the buffer holds `data`. The firmware stores a packet's checksum as it does any byte,
   * which here is over the first byte of data, so the two must be equal. On a PIC16 the top byte of the address is
   * unused, and is chosen to make them so.
   */
  async writeOrReplicate(
    command: An851Command,
    address: number,
    count: number,
    data: readonly number[],
    workMs: number,
    isPic16: boolean,
  ): Promise<void> {
    const surplus = (checksum(header(command, count, address)) - data[0]) & 255;
    if (!startsWith(this.buffered, data) || (surplus > 0 && !isPic16))
      return this.change(command, address, count, data, workMs);
    await this.change(command, address + (surplus << 16), count, [], workMs);
    this.buffered = data;
  }

  /**
   * Has the last command done again, and gives the reply. Not for retries: the packet has no checksum, and would
   * run a damaged command that the device had rightly ignored.
   */
  repeat(workMs = 0): Promise<number[]> {
    return this.link.ask(
      [Control.Stx, Control.Stx, Control.Etx],
      (received) => summedPacketsIn(received).find(({ length }) => length > 0),
      workMs,
    );
  }

  reset(): Promise<void> {
    return this.link.tell(summedPacket([An851Command.ReadVersion, 0]));
  }

  private exchange(request: number[], accepts: (reply: number[]) => boolean, workMs = 0): Promise<number[]> {
    this.buffered = [];
    return this.link.ask(
      summedPacket(request),
      (received) => summedPacketsIn(received).find(accepts),
      workMs,
    );
  }
}

class An851Bootloader implements Bootloader {
  private readonly part: Part;

  constructor(
    private readonly commands: An851Commands,
    readonly layout: MemoryMap,
  ) {
    this.part = layout.part;
  }

  largest(action: string): number {
    return action === "erase"
      ? ROWS_PER_ERASE * An851.EraseBlock
      : LARGEST_DATA[this.part.family === "pic16" ? "pic16" : "pic18"];
  }

  async read(memory: MemoryName, range: Range): Promise<Uint8Array> {
    const { part } = this;
    const count = sizeOf([range]) / bytesPerAddress(part);
    const size = memory === "EEPROM" ? count : sizeOf([range]);
    return fromWire(
      part,
      memory,
      await this.commands.read(COMMANDS[memory][0], wireAddress(part, memory, range.start), count, [size]),
    );
  }

  write(memory: MemoryName, start: number, bytes: Uint8Array): Promise<void> {
    const { part } = this;
    const [command, data] = [COMMANDS[memory][1], [...toWire(part, memory, bytes)]];
    const count = command === An851Command.WriteFlash ? data.length / An851.WriteBlock : data.length;
    return this.commands.writeOrReplicate(
      command,
      wireAddress(part, memory, start),
      count,
      data,
      count * WorkMs.Cell,
      part.family === "pic16",
    );
  }

  erase(range: Range): Promise<void> {
    const rows = Math.ceil(sizeOf([range]) / An851.EraseBlock);
    return this.commands.change(An851Command.EraseFlash, range.start, rows, [], rows * WorkMs.EraseBlock);
  }

  run(): Promise<void> {
    return this.commands.reset();
  }
}

function layout(given: Part): MemoryMap {
  const isPic16 = given.family === "pic16";
  const part = { ...given, erasesOnWrite: isPic16 };
  const { name, eeprom, writeBlock, eraseBlock } = part;
  if (!eeprom) throw new UsageError(`AN851 keeps its boot flag in EEPROM, and the ${name} has none`);
  if (
    writeBlock < An851.WriteBlock ||
    (isPic16 ? eraseBlock > LARGEST_DATA.pic16 : eraseBlock !== An851.EraseBlock)
  )
    throw new UsageError(
      `AN851 writes 8 bytes at a time and erases up to 64, which does not suit the ${name}`,
    );
  const entry = { start: eeprom.end - bytesPerAddress(part), end: eeprom.end };
  const isFlagSet = ([flag]: Uint8Array): boolean => flag !== An851.StayInBootloader;
  return {
    ...around(part, part.boot ?? BOOT),
    reaches: isPic16 ? ["EEPROM"] : ["EEPROM", "user ID", "config"],
    entry,
    isFlagSet,
    prepare: (image) =>
      isFlagSet(image.read(entry))
        ? image
        : image.overlaid(SparseImage.of(entry.start, new Uint8Array(sizeOf([entry])))),
  };
}

export const an851: Protocol = {
  name: "an851",
  families: ["pic16", "pic18"],
  line: { baud: 9600, parity: "none" },
  hasAddresses: false,
  example: "PIC18F452",
  advice: "check the wiring, and have the application set the last byte of EEPROM to 0xFF and reset",
  layout,
  async connect(port, _, options) {
    const commands = new An851Commands(serialLink(port));
    const version = await commands.version();
    options.onLog?.(`bootloader version ${version}`);
    // A PIC16 cannot read its ID, but gives itself away by counting in words.
    const id = await commands.read(An851Command.ReadFlash, PIC18_DEVICE_ID.start, 2, [2, 4]);
    const part =
      id.length === 2
        ? identifyPic("an851", options.part, "pic18", wordAt(id, 0))
        : identifyPic("an851", options.part, "pic16");
    return new An851Bootloader(commands, layout(part));
  },
};
