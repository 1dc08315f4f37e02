// Microchip's AN1310, "High-Speed Serial Bootloader for PIC16 and PIC18 Devices", appendix A.
import { CrcInitial } from "../../../../lib/crc/crc.js";
import { createXmodemCrcByByte } from "../../../../lib/crc/xmodem.js";
import { BusError } from "../../../base/errors.js";
import { align, formatRange, type Range, sizeOf, subtract } from "../../../base/hex/ranges.js";
import { NodeError } from "../../../bus/master/errors.js";
import {
  around,
  type Bootloader,
  type ConnectOptions,
  entryAt,
  identifyPic,
  type MemoryMap,
  PIC18_DEVICE_ID,
  type Protocol,
  serialLink,
  WorkMs,
} from "../bootloader.js";
import { configBlocks } from "../fit.js";
import type { BootloaderLink } from "../link.js";
import {
  bytesPerAddress,
  type Family,
  flashEnd,
  fromWire,
  isBlank,
  littleEndian,
  type MemoryName,
  type Part,
  toWire,
  wireAddress,
  wordAt,
} from "../part.js";
import { remapping } from "./vector.js";
import { Control, packetsIn, stuff } from "../stuffing.js";

export const enum An1310Command {
  Information,
  ReadFlash,
  ReadCrcs,
  EraseFlash,
  WriteFlash,
  ReadEeprom,
  WriteEeprom,
  WriteConfig,
  Run,
}

export const FAMILY_IDS = { pic16: 2, pic18: 4 } as const;

/** Indexes into the reply to `Information`. */
const enum InformationAt {
  BootSize = 0,
  CommandMask = 4,
  Family = 5,
  BootStart = 6,
  DeviceId = 10,
}

export const DEFAULT_BREAK_MS = 200;
const RESET_PULSE_MS = 20;
/** The STX that sets the baud rate is not echoed, so another follows this soon. */
const HANDSHAKE_MS = 30;
/** The firmware's AppVector, in the part's own addresses, when the bootloader is at 0. */
const APP_VECTOR = 0x400;
/** A PIC18 at 4 MHz works out a CRC at about 30 µs a byte. */
const CRC_MS_PER_BYTE = 0.05;
/** What fits beside a packet's header in the 90 bytes that a PIC16 has for it. */
const SMALL_PACKET = 64;
const LARGE_PACKET = 1024;
const LARGEST_READ = 512;
const BLOCKS_PER_ERASE = 32;
const USUAL_BOOT_SIZE = 1024;

const continueCrc = createXmodemCrcByByte();

/** A payload and its CRC, low byte first. */
export function withCrc(payload: readonly number[]): number[] {
  return [...payload, ...littleEndian(continueCrc(CrcInitial.Xmodem, payload, 0, payload.length), 2)];
}

/** The payload of a packet, if its CRC is right. */
export function checkedPayload(packet: readonly number[]): number[] | undefined {
  const size = packet.length - 2;
  const isRight = size > 0 && continueCrc(CrcInitial.Xmodem, packet, 0, size) === wordAt(packet, size);
  return isRight ? packet.slice(0, size) : undefined;
}

async function handshake(link: BootloaderLink): Promise<void> {
  const { clock } = link.transport;
  const deadline = clock.now() + link.timeoutMs;
  for (let count = 0; count < 2 || clock.now() < deadline; count++) {
    await link.send([Control.Stx]);
    if (await link.listen((received) => received.includes(Control.Stx) || undefined, HANDSHAKE_MS)) return;
  }
  const error = link.noReply();
  // This sends a bootloader that is locked to another rate back to measuring it.
  await link.send([Control.Etx]);
  throw error;
}

const packetOf = (payload: readonly number[]): number[] => [...stuff(withCrc(payload)), Control.Etx];

async function send(link: BootloaderLink, payload: readonly number[]): Promise<void> {
  await handshake(link);
  await link.send(packetOf(payload));
}

/** The STX of the reply is the one that the handshake took. */
async function ask(
  link: BootloaderLink,
  payload: readonly number[],
  accepts: (reply: number[]) => boolean,
  workMs = 0,
): Promise<number[]> {
  await send(link, payload);
  return link.expect(
    (received) =>
      packetsIn(received)
        .map(checkedPayload)
        .find((reply) => reply && accepts(reply)),
    workMs,
  );
}

async function readBytes(
  link: BootloaderLink,
  command: An1310Command,
  address: number,
  count: number,
  size: number,
): Promise<Uint8Array> {
  const request = [command, ...littleEndian(address, 4), ...littleEndian(count, 2)];
  return Uint8Array.from(await ask(link, request, (reply) => reply.length === size, link.wireMs(size)));
}

/** Holds the receiver in a break through a reset, which RTS makes where it is wired to MCLR. */
async function breakIn(
  link: BootloaderLink,
  { breakMs = DEFAULT_BREAK_MS, onLog }: ConnectOptions,
): Promise<void> {
  const { transport } = link;
  if (!transport.setSignals || breakMs === 0) return;
  const signal = (rts: boolean, isBreak: boolean): Promise<void> | undefined =>
    transport.setSignals?.({ rts, break: isBreak }).catch((error: unknown) => {
      if (!(error instanceof BusError)) throw error;
      onLog?.(error.message);
    });
  try {
    await signal(true, true);
    await link.rest(RESET_PULSE_MS);
    await signal(false, true);
    await link.rest(breakMs);
  } finally {
    await signal(false, false);
  }
  await link.rest(RESET_PULSE_MS);
}

class An1310Bootloader implements Bootloader {
  private readonly part: Part;

  constructor(
    private readonly link: BootloaderLink,
    readonly layout: MemoryMap,
  ) {
    this.part = layout.part;
  }

  largest(action: string, memory: MemoryName): number {
    const { family, ram = 256, writeBlock, eraseBlock, erasesOnWrite } = this.part;
    if (action === "erase") return BLOCKS_PER_ERASE * eraseBlock;
    if (memory !== "flash") return SMALL_PACKET;
    if (action === "read") return LARGEST_READ;
    // The packet's header and the bootloader's variables are in RAM too.
    const buffered = family === "pic16" ? SMALL_PACKET : 2 ** Math.floor(Math.log2(ram - 32));
    return Math.max(
      Math.min(buffered, LARGE_PACKET, 128 * writeBlock),
      erasesOnWrite ? eraseBlock : writeBlock,
    );
  }

  async read(memory: MemoryName, range: Range): Promise<Uint8Array> {
    const { part, link } = this;
    const [address, count] = [
      wireAddress(part, memory, range.start),
      sizeOf([range]) / bytesPerAddress(part),
    ];
    if (memory !== "EEPROM") return readBytes(link, An1310Command.ReadFlash, address, count, sizeOf([range]));
    return fromWire(part, memory, await readBytes(link, An1310Command.ReadEeprom, address, count, count));
  }

  write(memory: MemoryName, start: number, bytes: Uint8Array): Promise<void> {
    const [address, data] = [wireAddress(this.part, memory, start), toWire(this.part, memory, bytes)];
    const cellsMs = data.length * WorkMs.Cell;
    if (memory === "EEPROM")
      return this.change(
        An1310Command.WriteEeprom,
        address,
        [...littleEndian(data.length, 2), ...data],
        cellsMs,
      );
    if (memory === "config")
      return this.change(An1310Command.WriteConfig, address, [data.length, ...data], cellsMs);
    const blocks = data.length / this.part.writeBlock;
    return this.change(An1310Command.WriteFlash, address, [blocks, ...data], blocks * WorkMs.WriteBlock);
  }

  erase(range: Range): Promise<void> {
    const { eraseBlock } = this.part;
    const [highest, blocks] = [
      wireAddress(this.part, "flash", range.end - eraseBlock),
      sizeOf([range]) / eraseBlock,
    ];
    return this.change(An1310Command.EraseFlash, highest, [blocks], blocks * WorkMs.EraseBlock);
  }

  async checksums(range: Range): Promise<number[]> {
    const blocks = sizeOf([range]) / this.part.eraseBlock;
    const address = wireAddress(this.part, "flash", range.start);
    await send(this.link, [An1310Command.ReadCrcs, ...littleEndian(address, 4), ...littleEndian(blocks, 2)]);
    const find = (received: Uint8Array): number[] | undefined =>
      packetsIn(received).find(({ length }) => length === 2 * blocks);
    const reply = await this.link.expect(
      find,
      sizeOf([range]) * CRC_MS_PER_BYTE + this.link.wireMs(2 * blocks),
    );
    return Array.from({ length: blocks }, (_, index) => wordAt(reply, 2 * index));
  }

  /** The command jumps without looking, and from a blank entry would run into what an unfinished update left. */
  async run(): Promise<void> {
    const { entry } = this.layout;
    if (!entry || isBlank(this.part, await this.read("flash", entry))) return;
    await handshake(this.link);
    await this.link.tell(packetOf([An1310Command.Run]));
  }

  private async change(
    command: An1310Command,
    address: number,
    rest: number[],
    workMs: number,
  ): Promise<void> {
    const isAcknowledgement = (reply: number[]): boolean => reply.length === 1 && reply[0] === command;
    await ask(this.link, [command, ...littleEndian(address, 4), ...rest], isAcknowledgement, workMs);
  }
}

function layout(part: Part): MemoryMap {
  const top = configBlocks(part)[0]?.start ?? flashEnd(part);
  const shared = around(part, part.boot ?? { start: top - USUAL_BOOT_SIZE, end: top });
  const reaches: MemoryName[] = part.family === "pic18" ? ["EEPROM", "config"] : ["EEPROM"];
  if (shared.boot.start > 0) return { ...shared, reaches, ...remapping(part, shared.boot.start) };
  return {
    ...shared,
    reaches,
    entry: entryAt(shared, Math.max(APP_VECTOR * bytesPerAddress(part), shared.boot.end), 2),
  };
}

function familyOf(information: number[]): Family | undefined {
  const id = information[InformationAt.Family] & 15;
  if (id === FAMILY_IDS.pic18 && information.length >= InformationAt.DeviceId) return "pic18";
  return id === FAMILY_IDS.pic16 && information.length >= InformationAt.DeviceId + 2 ? "pic16" : undefined;
}

/** The part, with what only its bootloader knows. */
async function identify(link: BootloaderLink, given: Part | undefined): Promise<Part> {
  const information = await ask(
    link,
    [An1310Command.Information],
    ({ length }) => length > InformationAt.Family,
  );
  const family = familyOf(information);
  if (!family) throw new NodeError("its bootloader is not for a PIC16 or a PIC18");
  const id =
    family === "pic16"
      ? wordAt(information, InformationAt.DeviceId) << 5
      : wordAt(await readBytes(link, An1310Command.ReadFlash, PIC18_DEVICE_ID.start, 2, 2), 0);
  const part = identifyPic("an1310", given, family, id);
  const first =
    wordAt(information, InformationAt.BootStart) + (information[InformationAt.BootStart + 2] << 16);
  const [start, end] = [first, first + wordAt(information, InformationAt.BootSize)].map(
    (address) => address * bytesPerAddress(part),
  );
  const [boot] = align([{ start, end }], part.eraseBlock);
  if (boot?.start !== start || subtract([boot], part.flash).length > 0)
    throw new NodeError(
      `its boot block, ${formatRange({ start, end })}, does not fit the flash of a ${part.name}`,
    );
  return {
    ...part,
    boot,
    erasesOnWrite: family === "pic16" && !(information[InformationAt.CommandMask] & 1),
  };
}

export const an1310: Protocol = {
  name: "an1310",
  families: ["pic16", "pic18"],
  line: { parity: "none" },
  hasAddresses: false,
  example: "PIC18F8722",
  advice: "check the wiring; unless RTS is wired to MCLR, give --break 5s and reset the board meanwhile",
  layout,
  async connect(port, _, options) {
    const link = serialLink(port);
    await breakIn(link, options);
    return new An1310Bootloader(link, layout(await identify(link, options.part)));
  },
};
