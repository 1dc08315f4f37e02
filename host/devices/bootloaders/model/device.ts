import type { MemoryMap } from "../bootloader.js";
import { bytesPerAddress, type Part, toWire } from "../part.js";
import type { LineSettings } from "../../../bus/transport/line.js";
import type { Signals } from "../../../bus/transport/transport.js";
import type { Bus, Station } from "../../../sim/bus.js";
import type { Faults } from "../../../sim/faults.js";
import { PartMemories, PowerLoss } from "./chip.js";

/** "astray" is a reset that runs into code without passing the bootloader. Only a hardware programmer mends it. */
export type DeviceState = "off" | "bootloader" | "application" | "astray";

export interface DeviceSetup {
  bus: Bus;
  line: LineSettings;
  address: number;
  layout: MemoryMap;
  faults?: Faults;
}

/** A microcontroller with a vendor's bootloader. Its application is never run, only known to have been started. */
export abstract class SimulatedDevice {
  readonly name: string;
  readonly address: number;
  readonly layout: MemoryMap;
  readonly chip: PartMemories;
  state: DeviceState = "off";
  protected readonly bus: Bus;
  protected readonly part: Part;

  constructor({ bus, address, layout }: DeviceSetup) {
    this.name = `${layout.part.name} ${address}`;
    this.address = address;
    this.layout = layout;
    this.bus = bus;
    this.part = layout.part;
    this.chip = new PartMemories(layout.part, layout.boot, bus.random, (detail) =>
      bus.report(this, "flash", detail),
    );
  }

  /** Powers it on, or resets it. `isCalled` is whatever holds it in its bootloader: a pin, a button or a break. */
  reset(isCalled = false): void {
    this.state = this.start(isCalled);
  }

  /** Does what a person would to reach the bootloader, where the protocol has no command for that. */
  callBootloader(): void {
    this.reset(true);
  }

  /** Break and RTS, for a device that is wired to them. */
  setSignals?(signals: Signals): void;

  protected abstract start(isCalled: boolean): DeviceState;

  /** Does some work, unless the power fails in it. */
  protected whilePowered<Result>(work: () => Result): Result | undefined {
    this.chip.busyMs = 0;
    try {
      return work();
    } catch (error) {
      if (!(error instanceof PowerLoss)) throw error;
      this.state = "off";
      return undefined;
    }
  }
}

/** One that polls a UART, and so misses what arrives while it works or replies. */
export abstract class SerialDevice extends SimulatedDevice implements Station {
  readonly line: LineSettings;
  readonly duplex: boolean = true;
  faults: Faults | undefined;
  private deafUntil = -Infinity;

  constructor(setup: DeviceSetup) {
    super(setup);
    this.line = setup.line;
    this.faults = setup.faults && { ...setup.faults, echo: false };
    setup.bus.attach(this);
  }

  receive(byte: number): void {
    if (this.state !== "off" && this.bus.clock.now() > this.deafUntil)
      this.whilePowered(() => this.take(byte));
  }

  protected abstract take(byte: number): void;

  /** Sends once the work so far is done, and `delayMs` has passed. */
  protected reply(bytes: readonly number[], delayMs = 0): void {
    this.deafUntil = this.bus.transmit(
      this,
      Uint8Array.from(bytes),
      this.bus.clock.now() + this.chip.busyMs + delayMs,
    );
  }
}

/** What AN851's and AN1310's firmware both do to a PIC, by its own addresses. */
export abstract class PicDevice extends SerialDevice {
  /** Bytes of a file for each address. */
  protected readonly scale = bytesPerAddress(this.part);

  protected readFlash(address: number, count: number): number[] {
    return [...this.chip.read(address * this.scale, count * this.scale)];
  }

  protected writeFlash(address: number, blocks: number, blockSize: number, data: ArrayLike<number>): void {
    const start = address * this.scale - ((address * this.scale) % blockSize);
    for (let at = 0; at < blocks * blockSize; at += blockSize)
      this.chip.write(
        start + at,
        new Uint8Array(blockSize).map((_, index) => data[at + index]),
      );
  }

  protected readEeprom(address: number, count: number): number[] {
    return [...toWire(this.part, "EEPROM", this.chip.read(this.eepromAt(address), count * this.scale))];
  }

  protected writeEeprom(address: number, count: number, data: ArrayLike<number>): void {
    for (let at = 0; at < count; at++) this.chip.writeCell("EEPROM", this.eepromAt(address + at), data[at]);
  }

  protected writeConfig(address: number, count: number, data: ArrayLike<number>): void {
    for (let at = 0; at < count; at++) this.chip.writeCell("config", address + at, data[at]);
  }

  private eepromAt(address: number): number {
    return (this.part.eeprom?.start ?? 0) + (address & 0xffff) * this.scale;
  }
}
