// The Pico's W25Q16 behind the SSI, as far as the boot ROM and the SDK drive it (RP2040 Datasheet, 4.10).
import { BasePeripheral, type RP2040 } from "rp2040js";
import { MemoryMap } from "./memory.js";

const enum Register {
  TXFLR = 0x20,
  RXFLR = 0x24,
  SR = 0x28,
  DR0 = 0x60,
}

/** Of SR. */
const enum Bit {
  TFNF = 1 << 1,
  TFE = 1 << 2,
  RFNE = 1 << 3,
}

const enum Command {
  PageProgram = 0x02,
  Read = 0x03,
  WriteEnable = 0x06,
  SectorErase = 0x20,
  ReadStatus2 = 0x35,
  ReadUniqueId = 0x4b,
  BlockErase = 0xd8,
}

/** The command and its address. */
const HEADER_SIZE = 4;
const QUAD_ENABLED = 0x02;
const ERASE_SIZES: Record<number, number | undefined> = {
  [Command.SectorErase]: 0x1000,
  [Command.BlockErase]: 0x10000,
};

/** What changes flash. Offsets count from its start. */
export interface FlashCells {
  /** Eight bytes, which are a Pico's serial number. */
  uniqueId: Uint8Array;
  program(offset: number, bytes: Uint8Array): void;
  erase(offset: number, length: number): void;
}

export class SerialFlash extends BasePeripheral {
  private readonly registers: Record<number, number | undefined> = {};
  /** What has been sent since the chip was selected. */
  private readonly sent: number[] = [];
  private readonly answers: number[] = [];
  private isHeld = false;
  private isWriteEnabled = false;

  constructor(
    chip: RP2040,
    private readonly cells: FlashCells,
  ) {
    super(chip, "SSI");
  }

  /** Software holds the chip select low, or lets it go. */
  hold(isHeld: boolean): void {
    this.isHeld = isHeld;
    this.deselect();
  }

  override readUint32(offset: number): number {
    if (offset === Register.DR0) return this.answers.shift() ?? 0;
    if (offset === Register.RXFLR) return this.answers.length;
    if (offset === Register.TXFLR) return 0;
    if (offset !== Register.SR) return this.registers[offset] ?? 0;
    // Left to itself, the SSI ends a command when it has nothing more to send, which is what software waits for here.
    if (!this.isHeld) this.deselect();
    return Bit.TFNF | Bit.TFE | (this.answers.length > 0 ? Bit.RFNE : 0);
  }

  override writeUint32(offset: number, value: number): void {
    if (offset === Register.DR0) {
      this.answers.push(this.answer());
      this.sent.push(value & 0xff);
    } else {
      // It is disabled for any change of its settings, which empties its FIFOs.
      this.registers[offset] = value;
      this.answers.length = 0;
    }
  }

  private get address(): number {
    return ((this.sent[1] << 16) | (this.sent[2] << 8) | this.sent[3]) % MemoryMap.FlashSize;
  }

  /** The status is never busy, since the CPU is held for as long as an operation takes. */
  private answer(): number {
    const { sent } = this;
    if (sent[0] === Command.ReadStatus2) return QUAD_ENABLED;
    // A dummy byte more than an address comes before it.
    if (sent[0] === Command.ReadUniqueId) return this.cells.uniqueId[sent.length - HEADER_SIZE - 1] ?? 0;
    const isData = sent[0] === Command.Read && sent.length >= HEADER_SIZE;
    return isData ? this.rp2040.flash[this.address + sent.length - HEADER_SIZE] : 0;
  }

  private deselect(): void {
    const { address } = this;
    const sent = this.sent.splice(0);
    const eraseSize = ERASE_SIZES[sent[0]];
    if (sent[0] === Command.WriteEnable) this.isWriteEnabled = true;
    if (!this.isWriteEnabled || sent.length < HEADER_SIZE) return;
    this.isWriteEnabled = false;
    if (eraseSize) this.cells.erase(address - (address % eraseSize), eraseSize);
    else if (sent[0] === Command.PageProgram)
      this.cells.program(address, Uint8Array.from(sent.slice(HEADER_SIZE)));
  }
}
