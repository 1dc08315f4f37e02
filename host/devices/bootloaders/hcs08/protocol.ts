// Freescale's HCS08 field-bus bootloader: the frames of lib/update/frame.ts, with a constant in place of the CRC.
import { BaseCommand, getNumber, UpdateAt } from "../../../../lib/update/frame.js";
import { type Body, encodeCommand, field } from "../../../nodes/flasher/commands.js";
import { type Range, sizeOf } from "../../../base/hex/ranges.js";
import { latin1, printable } from "../../../base/text/format.js";
import {
  around,
  type Bootloader,
  entryAt,
  identifyPart,
  type MemoryMap,
  type Protocol,
  serialLink,
  WorkMs,
} from "../bootloader.js";
import { type BootloaderLink, NoReplyError } from "../link.js";
import { flashEnd, type MemoryName, type Part } from "../part.js";
import { partNamed } from "../parts.js";

export const enum Hcs08 {
  Function = 0x2b,
  Failed = 0xab,
  Constant = 0xaa55,
  ConstantSize = 2,
}

const BOOT: Range = { start: 0xfc00, end: 0x10000 };
/** The JMP to the application is this far below the boot block (section 3.1). */
const ENTRY_BELOW_BOOT = 12;
const JMP_SIZE = 3;
/** A length byte counts the address too. */
const LARGEST_DATA = 128;
const SENDINGS_ON_A_BAD_LINE = 3;

export function addressBytesOf(part: Part): number {
  return part.addressBytes ?? (flashEnd(part) > 0x10000 ? 3 : 2);
}

/** The note leaves the constant's byte order open, so either is taken. */
export function isConstantAt(bytes: ArrayLike<number>, at: number, constant: number): boolean {
  const swapped = ((constant & 255) << 8) | (constant >> 8);
  return [constant, swapped].includes(getNumber(bytes, at, Hcs08.ConstantSize));
}

class Node {
  constructor(
    private readonly link: BootloaderLink,
    private readonly address: number,
    private readonly constant: number = Hcs08.Constant,
  ) {}

  /** Gives the name of the part. */
  async enter(mode: BaseCommand.Begin | BaseCommand.VerifyOnly): Promise<string> {
    await this.link.tell(this.frame([mode]));
    const text = await this.ask([BaseCommand.Identify], (data) => data.indexOf(0) > 0);
    return printable(latin1(text.subarray(0, text.indexOf(0))));
  }

  async go(): Promise<void> {
    const sendings = this.link.losses > 0 ? SENDINGS_ON_A_BAD_LINE : 1;
    for (let count = 0; count < sendings; count++) await this.link.tell(this.frame([BaseCommand.Go]));
  }

  async ask(body: Body, accepts: (data: Uint8Array) => boolean, workMs = 0): Promise<Uint8Array> {
    const reply = await this.link.ask(this.frame(body), (received) => this.find(received, accepts), workMs);
    if (reply !== "failed") return reply;
    // With no CRC, the node may have refused a request that was damaged on the way.
    throw new NoReplyError(`it refused the command ${String.fromCharCode(body[0])}`);
  }

  private frame(body: Body): number[] {
    return [
      this.address,
      ...encodeCommand(Hcs08.Function, body),
      ...field(Hcs08.ConstantSize, this.constant),
    ];
  }

  private find(
    received: Uint8Array,
    accepts: (data: Uint8Array) => boolean,
  ): Uint8Array | "failed" | undefined {
    // One stray byte may come first. Looking further in would find frames inside the data of a reply.
    const frame = received.subarray(received[0] === this.address ? 0 : 1);
    if (frame[0] !== this.address) return undefined;
    if (frame[1] === Hcs08.Failed)
      return frame.length >= UpdateAt.ReplyData + Hcs08.ConstantSize ? "failed" : undefined;
    const end = UpdateAt.ReplyData + frame[UpdateAt.Length];
    const data = frame.slice(UpdateAt.ReplyData, end);
    return frame[1] === Hcs08.Function && isConstantAt(frame, end, this.constant) && accepts(data)
      ? data
      : undefined;
  }
}

const isEmpty = (data: Uint8Array): boolean => data.length === 0;

class Hcs08Bootloader implements Bootloader {
  readonly isUnchecked = true;
  private failedUnlocks = 0;

  constructor(
    private readonly node: Node,
    readonly layout: MemoryMap,
  ) {}

  largest(action: string): number {
    const { eraseBlock, writeBlock } = this.layout.part;
    return action === "erase" ? eraseBlock : Math.min(writeBlock, LARGEST_DATA);
  }

  /** I is answered in either mode, so only an erase shows that B was not lost. */
  async unlock(): Promise<void> {
    await this.node.enter(BaseCommand.Begin);
    await this.erase(this.layout.entry as Range).catch(async (error: unknown) => {
      // The note promises B only of an application. G comes second, as it loses a node that a pin brought here.
      if (error instanceof NoReplyError && ++this.failedUnlocks % 2 === 0) await this.node.go();
      throw error;
    });
  }

  read(_: MemoryName, range: Range): Promise<Uint8Array> {
    const size = sizeOf([range]);
    return this.node.ask(
      [BaseCommand.Read, ...this.field(range.start), size],
      (data) => data.length === size,
    );
  }

  async write(_: MemoryName, start: number, bytes: Uint8Array): Promise<void> {
    await this.node.ask(
      [BaseCommand.Write, ...this.field(start), bytes.length, ...bytes],
      isEmpty,
      WorkMs.WriteBlock,
    );
  }

  async erase({ start }: Range): Promise<void> {
    await this.node.ask([BaseCommand.Erase, ...this.field(start)], isEmpty, WorkMs.EraseBlock);
  }

  run(): Promise<void> {
    return this.node.go();
  }

  private field(address: number): number[] {
    return field(addressBytesOf(this.layout.part), address);
  }
}

function layout(part: Part): MemoryMap {
  const shared = around(part, part.boot ?? BOOT);
  const entry = entryAt(shared, shared.boot.start - ENTRY_BELOW_BOOT, JMP_SIZE);
  return { ...shared, reaches: [], entry, hasCombinedFiles: true };
}

export const hcs08: Protocol = {
  name: "hcs08",
  families: ["hcs08"],
  line: {},
  hasAddresses: true,
  example: "MC9S08AC32",
  advice: "check the address, the line settings and the wiring, or try --constant 0x55AA",
  layout,
  async connect(port, address, options) {
    const node = new Node(serialLink(port), address, options.constant);
    // B erases the application's vectors, so it waits until the file is known to fit this part.
    const name = await node.enter(BaseCommand.VerifyOnly);
    // A bootloader may be built with any name, which rules a part out only if it is that of another.
    const matches = (part: Part): boolean | undefined =>
      part.name.toUpperCase() === name.toUpperCase() ||
      (partNamed(name) && partNamed(part.name) ? false : undefined);
    const part = identifyPart("hcs08", options.part, { description: `a "${name}"`, matches });
    return new Hcs08Bootloader(node, layout(part));
  },
  release: (port, address, { constant }) => new Node(serialLink(port), address, constant).go(),
};
