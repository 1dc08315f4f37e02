// The fake OneWire devices on one pin. The ROM commands, which all devices share, are served here.
import { UsageError } from "../../base/errors.js";
import { parseHex } from "../../base/text/format.js";

/** A fake OneWire device. */
export interface OneWireDevice {
  /**
   * Is called for each byte that is written while the device is selected, with all of them since then: the command is
   * the first. It returns what the next reads give, after which they give 0xFF.
   */
  respond(written: Uint8Array): ArrayLike<number> | void;
  /** Whether an alarm search finds it. */
  alarm?: boolean;
}

/** From the DS18B20's data sheet, "ROM Commands". */
export const enum RomCommand {
  Read = 0x33,
  Match = 0x55,
  Skip = 0xcc,
  AlarmSearch = 0xec,
  Search = 0xf0,
}

export const ROM_SIZE = 8;

/** A search settles the lowest bit of the first byte first, and follows a 0 before a 1. */
function searchKey(rom: string): string {
  return Array.from(parseHex(rom), (byte) => [...byte.toString(2).padStart(8, "0")].reverse().join("")).join(
    "",
  );
}

export class OneWireBus {
  /** By ROM code, in lower case. */
  private readonly attached = new Map<string, OneWireDevice>();
  /** Since the last reset pulse. Before the first, and after a search, devices ignore what is written. */
  private written: number[] | undefined;
  /** What each device has still to send. */
  private replies: number[][] = [];

  attach(code: string, device: OneWireDevice): () => void {
    if (!/^[0-9a-f]{16}$/i.test(code))
      throw new UsageError(`a OneWire ROM code is 16 hex digits, the family first, not "${code}"`);
    const rom = code.toLowerCase();
    if (this.attached.has(rom)) throw new UsageError(`the OneWire device ${rom} is already attached`);
    this.attached.set(rom, device);
    return () => void (this.attached.get(rom) === device && this.attached.delete(rom));
  }

  /** True if there is a presence pulse. */
  reset(): boolean {
    this.written = [];
    this.replies = [];
    return this.attached.size > 0;
  }

  /** The ROM codes, in the order that a search finds them. */
  search(command: number): string[] {
    this.written = undefined;
    this.replies = [];
    return [...this.attached]
      .filter(
        ([, { alarm }]) => command === RomCommand.Search || (command === RomCommand.AlarmSearch && alarm),
      )
      .map(([rom]) => rom)
      .sort((a, b) => (searchKey(a) < searchKey(b) ? -1 : 1));
  }

  write(byte: number): void {
    const { written } = this;
    if (!written) return;
    written.push(byte);
    this.replies = [...this.attached].map(([rom, device]) => Array.from(replyOf(rom, device, written) ?? []));
  }

  /** Any device that sends a 0 pulls the line low. */
  read(): number {
    return this.replies.reduce((line, reply) => line & (reply.shift() ?? 0xff), 0xff);
  }
}

function replyOf(rom: string, device: OneWireDevice, [command, ...rest]: number[]): ArrayLike<number> | void {
  if (command === RomCommand.Read && rest.length === 0) return parseHex(rom);
  const isSelected =
    command === RomCommand.Match
      ? parseHex(rom).every((byte, index) => byte === rest[index])
      : command === RomCommand.Skip || command === RomCommand.Read;
  const own = command === RomCommand.Match ? rest.slice(ROM_SIZE) : rest;
  if (isSelected && own.length > 0) return device.respond(Uint8Array.from(own));
}
