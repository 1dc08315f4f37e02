// The PL011, with the time that characters take and both FIFOs (RP2040 Datasheet, 4.2). It has no DMA.
import { BasePeripheral, type RP2040 } from "rp2040js";
import { characterMs, type LineSettings } from "../../bus/transport/line.js";

const enum Register {
  DR = 0x00,
  FR = 0x18,
  IBRD = 0x24,
  FBRD = 0x28,
  LCR_H = 0x2c,
  CR = 0x30,
  IFLS = 0x34,
  IMSC = 0x38,
  RIS = 0x3c,
  MIS = 0x40,
  ICR = 0x44,
}

const enum Bit {
  // FR
  BUSY = 1 << 3,
  RXFE = 1 << 4,
  TXFF = 1 << 5,
  RXFF = 1 << 6,
  TXFE = 1 << 7,
  // LCR_H
  PEN = 1 << 1,
  EPS = 1 << 2,
  STP2 = 1 << 3,
  FEN = 1 << 4,
  WLEN_8 = 1 << 5,
  // CR
  UARTEN = 1 << 0,
  TXE = 1 << 8,
  RXE = 1 << 9,
  // RIS
  RXRIS = 1 << 4,
  TXRIS = 1 << 5,
  RTRIS = 1 << 6,
  OERIS = 1 << 10,
  // DR
  OE = 1 << 11,
}

const FIFO_DEPTH = 32;
/** By the value of a field of IFLS. */
const TRIGGER_LEVELS = [4, 8, 16, 24, 28];
const TIMEOUT_BITS = 32;

export class Pl011 extends BasePeripheral {
  /** A character's start bit begins. */
  onSend?: (byte: number) => void;
  /** The last stop bit has ended, with nothing more to send. */
  onIdle?: () => void;
  /** The rate or the format may have changed. */
  onSetUp?: () => void;
  /** Software has looked at the flags, and found nothing to read or to wait for. */
  onIdlePoll?: () => void;
  /** How often that has happened since the last reset. */
  idlePolls = 0;
  isSending = false;
  private registers: Record<number, number | undefined> = {};
  private readonly toSend: number[] = [];
  private readonly received: number[] = [];
  private hasOverrun = false;
  /** The interrupts that stay until they are cleared. */
  private latched = 0;
  private readonly sent = this.rp2040.clock.createAlarm(() => this.sendNext());
  private readonly timeout = this.rp2040.clock.createAlarm(() => {
    if (this.received.length > 0) this.latched |= Bit.RTRIS;
    this.updateInterrupt();
  });

  constructor(
    chip: RP2040,
    private readonly irq: number,
  ) {
    super(chip, "UART");
    this.reset();
  }

  get isReceiving(): boolean {
    return this.isEnabled(Bit.RXE);
  }

  /** The rate is the divider's, which is seldom exactly what was asked for. */
  get line(): Omit<LineSettings, "mode"> {
    const format = this.get(Register.LCR_H);
    return {
      baud: Math.round(this.rp2040.clkPeri / (16 * this.get(Register.IBRD) + this.get(Register.FBRD) / 4)),
      parity: format & Bit.PEN ? (format & Bit.EPS ? "even" : "odd") : "none",
      dataBits: format & Bit.WLEN_8 ? 8 : 7,
      stopBits: format & Bit.STP2 ? 2 : 1,
    };
  }

  get characterNanos(): number {
    return characterMs(this.line) * 1e6;
  }

  reset(): void {
    this.toSend.length = this.received.length = this.latched = this.idlePolls = 0;
    this.hasOverrun = false;
    this.sent.cancel();
    this.sendNext();
    this.registers = { [Register.CR]: Bit.TXE | Bit.RXE, [Register.IFLS]: 0x12 };
  }

  /** A character's stop bit has come. */
  receive(byte: number): void {
    if (!this.isReceiving) return;
    const isFull = this.received.length >= this.depth;
    if (isFull) this.latched |= Bit.OERIS;
    // The first character to find room after an overrun carries its mark.
    else this.received.push(this.hasOverrun ? byte | Bit.OE : byte);
    this.hasOverrun = isFull;
    this.timeout.schedule((TIMEOUT_BITS * 1e9) / this.line.baud);
    this.updateInterrupt();
  }

  override readUint32(offset: number): number {
    if (offset === Register.FR) {
      if (!this.isSending && this.received.length === 0) {
        this.idlePolls++;
        this.onIdlePoll?.();
      }
      return this.flags;
    }
    if (offset === Register.RIS) return this.interrupts;
    if (offset === Register.MIS) return this.interrupts & this.get(Register.IMSC);
    if (offset !== Register.DR) return this.get(offset);
    const value = this.received.shift() ?? 0;
    if (this.received.length === 0) this.latched &= ~Bit.RTRIS;
    this.updateInterrupt();
    return value;
  }

  override writeUint32(offset: number, value: number): void {
    if (offset === Register.ICR) this.latched &= ~this.rawWriteValue;
    else if (offset !== Register.DR) this.registers[offset] = value;
    else if (this.toSend.length < this.depth) this.toSend.push(value & 0xff);
    if (offset >= Register.IBRD && offset <= Register.CR && this.isReceiving) this.onSetUp?.();
    if (!this.isSending) this.sendNext();
    this.updateInterrupt();
  }

  private get(offset: number): number {
    return this.registers[offset] ?? 0;
  }

  private isEnabled(direction: Bit): boolean {
    const wanted = Bit.UARTEN | direction;
    return (this.get(Register.CR) & wanted) === wanted && this.get(Register.IBRD) > 0;
  }

  private get depth(): number {
    return this.get(Register.LCR_H) & Bit.FEN ? FIFO_DEPTH : 1;
  }

  private get flags(): number {
    const { toSend, received, depth } = this;
    return (
      (this.isSending || toSend.length > 0 ? Bit.BUSY : 0) |
      (toSend.length === 0 ? Bit.TXFE : toSend.length >= depth ? Bit.TXFF : 0) |
      (received.length === 0 ? Bit.RXFE : received.length >= depth ? Bit.RXFF : 0)
    );
  }

  private get interrupts(): number {
    const levels = this.get(Register.IFLS);
    const [sendLevel, receiveLevel] =
      this.depth > 1 ? [TRIGGER_LEVELS[levels & 7], TRIGGER_LEVELS[(levels >> 3) & 7]] : [0, 1];
    return (
      this.latched |
      (this.toSend.length <= sendLevel ? Bit.TXRIS : 0) |
      (this.received.length >= receiveLevel ? Bit.RXRIS : 0)
    );
  }

  private updateInterrupt(): void {
    this.rp2040.setInterrupt(this.irq, (this.interrupts & this.get(Register.IMSC)) !== 0);
  }

  private sendNext(): void {
    const wasSending = this.isSending;
    const byte = this.isEnabled(Bit.TXE) ? this.toSend.shift() : undefined;
    this.isSending = byte !== undefined;
    if (byte !== undefined) {
      this.sent.schedule(this.characterNanos);
      this.onSend?.(byte);
    } else if (wasSending) this.onIdle?.();
    this.updateInterrupt();
  }
}
