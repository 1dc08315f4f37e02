// One run of an RP2040, from a reset to the next, on a bus's clock.
import { BasePeripheral } from "rp2040js";
import type { VirtualClock } from "../../base/time/virtual-clock.js";
import { ChipClock } from "./clock.js";
import { type Code, Cpu } from "./cpu.js";
import { Memory } from "./memory.js";
import { type FlashCells, SerialFlash } from "./serial-flash.js";
import { Pl011 } from "./uart.js";

/** The keys of the emulator's table of peripherals: their addresses, in units of 4 KiB. */
const enum Block {
  XipCtrl = 0x14000,
  Ssi = 0x18000,
  Resets = 0x4000c,
  IoQspi = 0x40018,
  Uart0 = 0x40034,
  Uart1 = 0x40038,
  Watchdog = 0x40058,
  ChipReset = 0x40064,
}

/** Of UART0. Those of UART1 are the next. */
const UART_IRQ = 20;
const UART_RESET_BIT = 22;
/** `GPIO_QSPI_SS_CTRL`, and its `OUTOVER` when it drives the pin low. */
const CHIP_SELECT = { offset: 0x0c, mask: 0x300, low: 0x200 };
/** `XIP_CTRL`'s `FLUSH` and `STAT`, and the latter when a flush is done and the stream's FIFO empty. */
const XIP = { flush: 0x04, status: 0x08, ready: 3 };
const ALL_RESETS = { done: 0x08, mask: 0x1ffffff };
/** The emulator's number for the flash's chip select among the QSPI pins. BOOTSEL pulls it low. */
const BOOTSEL = 1;
/** With the input enabled, which the emulator leaves off. */
const PAD_AT_RESET = 0x56;

/** How far a running CPU gets ahead of the bus, and so how late it may see an input. */
const SLICE_NANOS = 100_000;
/** This many polls of a UART in a row, each this soon after the last, are a main loop that runs no JavaScript. */
const IDLE_LOOP = { polls: 6, nanos: 20_000 };

/** What the watchdog keeps through the reset that it causes. */
export interface WatchdogState {
  scratchData: Uint32Array;
  reason: number;
}

/** Registers that read as they were written. */
class Registers extends BasePeripheral {
  constructor(
    memory: Memory,
    private readonly values: Record<number, number | undefined> = {},
    private readonly onWrite?: (offset: number, value: number) => void,
  ) {
    super(memory, "registers");
  }

  override readUint32(offset: number): number {
    return this.values[offset] ?? 0;
  }

  override writeUint32(offset: number, value: number): void {
    this.values[offset] = value;
    this.onWrite?.(offset, value);
  }
}

export interface ChipOptions {
  code: Code;
  /** All of flash, and what changes it. */
  flash: Uint8Array;
  cells: FlashCells;
  /** Given if the watchdog ended the last run. */
  kept?: WatchdogState;
  onWatchdog(kept: WatchdogState): void;
  /** While this holds, the chip goes on without waiting for the bus. */
  mustRunOn(): boolean;
}

export class Chip {
  readonly memory: Memory;
  readonly cpu: Cpu;
  readonly uarts: Pl011[];
  private readonly clock = new ChipClock();
  private readonly startedAt: number;
  /** What has come from outside since the last slice. */
  private readonly inputs: (() => void)[] = [];
  private isStalled = false;
  private isNapping = false;
  private idlePolls = 0;
  private lastPollAt = 0;
  /** It has nothing to do, since any alarm ends a nap. */
  private readonly napEnd = this.clock.createAlarm(() => undefined);
  private wakeAt = Infinity;
  private cancelWake: (() => void) | undefined;

  constructor(
    private readonly busClock: VirtualClock,
    private readonly options: ChipOptions,
  ) {
    const { code, flash, cells, kept } = options;
    const memory = (this.memory = new Memory(this.clock, code.rom, flash));
    const uarts = (this.uarts = [0, 1].map((index) => new Pl011(memory, UART_IRQ + index)));
    for (const uart of uarts) uart.onIdlePoll = () => this.napIfIdle();
    const ssi = new SerialFlash(memory, cells);
    Object.assign(memory.peripherals, {
      [Block.Ssi]: ssi,
      [Block.Uart0]: uarts[0],
      [Block.Uart1]: uarts[1],
      [Block.ChipReset]: new Registers(memory),
      [Block.XipCtrl]: new Registers(memory, { [XIP.status]: XIP.ready }, (offset) => {
        if (offset === XIP.flush) memory.cachedLines.fill(0);
      }),
      [Block.IoQspi]: new Registers(memory, {}, (offset, value) => {
        if (offset === CHIP_SELECT.offset) ssi.hold((value & CHIP_SELECT.mask) === CHIP_SELECT.low);
      }),
      [Block.Resets]: new Registers(memory, { [ALL_RESETS.done]: ALL_RESETS.mask }, (offset, value) =>
        uarts.forEach(
          (uart, index) => offset === 0 && value & (1 << (UART_RESET_BIT + index)) && uart.reset(),
        ),
      ),
    });
    const watchdog = memory.peripherals[Block.Watchdog] as unknown as WatchdogState;
    Object.assign(watchdog, kept, {
      onWatchdogTrigger: () =>
        options.onWatchdog({ scratchData: watchdog.scratchData, reason: watchdog.reason }),
    });
    for (const pin of [...memory.gpio, ...memory.qspi]) pin.padValue = PAD_AT_RESET;
    memory.qspi[BOOTSEL].setInputValue(true);
    memory.core.reset();
    this.cpu = new Cpu(memory, this.clock, code);
    this.startedAt = busClock.now();
    this.wakeBy(this.startedAt);
  }

  /** The chip's own time, on the bus's clock. It is ahead while the CPU runs, and behind while that sleeps. */
  get time(): number {
    return this.startedAt + this.clock.nanos / 1e6;
  }

  /** Runs `input` between two instructions, as soon as the chip has reached the bus's present. */
  post(input: () => void): void {
    this.inputs.push(input);
    this.wakeBy(Math.max(this.time, this.busClock.now()));
  }

  /** Holds the CPU, as a flash operation does that it waits for with interrupts off. */
  stall(ms: number, then: () => void): void {
    this.isStalled = true;
    this.cpu.stopSoon();
    const release = (): void => {
      this.isStalled = false;
      then();
    };
    this.clock.createAlarm(release).schedule(ms * 1e6);
  }

  halt(): void {
    this.clock.isStopped = true;
    this.cpu.stopSoon();
    this.cancelWake?.();
    // The emulator runs these on the host's timers.
    for (const pio of this.memory.pio) pio.stop();
  }

  private get isIdle(): boolean {
    return this.isStalled || this.isNapping || this.memory.core.waiting || this.cpu.isLockedUp;
  }

  /**
   * Kaluma never sleeps. Its idle loop can only be ended by an input, an interrupt or a new millisecond, so it is skipped
   * until one of those.
   */
  private napIfIdle(): void {
    const { nanos } = this.clock;
    this.idlePolls = nanos - this.lastPollAt < IDLE_LOOP.nanos ? this.idlePolls + 1 : 0;
    this.lastPollAt = nanos;
    // A turn that began in the last millisecond has not yet seen this one.
    if (this.idlePolls < IDLE_LOOP.polls || nanos % 1e6 < 2 * IDLE_LOOP.nanos) return;
    this.isNapping = true;
    this.napEnd.schedule(1e6 - (nanos % 1e6));
    this.cpu.stopSoon();
  }

  private endNap(): void {
    this.isNapping = false;
    this.idlePolls = 0;
  }

  private wakeBy(time: number): void {
    if (this.clock.isStopped || time >= this.wakeAt) return;
    this.cancelWake?.();
    this.wakeAt = time;
    this.cancelWake = this.busClock.at(time, this.runSlice);
  }

  /** Goes on to `end`, or to the next alarm if that is sooner. */
  private advance(end: number): void {
    const until = Math.min(end, this.clock.nextDue);
    if (!this.isIdle) this.cpu.run(until);
    else this.clock.nanos = Math.max(this.clock.nanos, until);
    if (this.clock.nextDue <= this.clock.nanos) this.endNap();
    this.clock.ringDue();
  }

  private readonly runSlice = (): void => {
    const { clock } = this;
    // Rounded up, so that an alarm which woke the chip is due.
    const now = Math.ceil((this.busClock.now() - this.startedAt) * 1e6);
    const end = now + SLICE_NANOS;
    this.wakeAt = Infinity;
    while (!clock.isStopped && clock.nanos < now) this.advance(now);
    if (this.inputs.length > 0) this.endNap();
    for (const input of this.inputs.splice(0)) input();
    while (!clock.isStopped && ((clock.nanos < end && !this.isIdle) || this.options.mustRunOn()))
      this.advance(clock.nanos + SLICE_NANOS);
    this.wakeBy(this.isIdle ? this.startedAt + (clock.nextDue + 1) / 1e6 : this.time);
  };
}
