import { UsageError } from "../../base/errors.js";
import type { Installation } from "../../build/resident/installation.js";
import { latin1, parseHex } from "../../base/text/format.js";
import type { Transport } from "../../bus/transport/transport.js";
import type { Bus } from "../bus.js";
import { SimulatedNode } from "../node.js";
import { type FlashOperation, NorFlash } from "../nor-flash.js";
import type { Random } from "../random.js";
import { Chip, type WatchdogState } from "./chip.js";
import type { Firmware } from "./firmware.js";
import { MemoryMap } from "./memory.js";
import { UsbConsole } from "./usb-console.js";
import { Transceiver } from "./wiring.js";

/** A Raspberry Pi Pico on a simulated bus, whose emulated chip runs an engine's real firmware. */
export class EmulatedNode extends SimulatedNode {
  /** All of the flash chip, of which `flash` is the part that the resident uses. */
  private readonly wholeFlash: NorFlash;
  private run: { chip: Chip; wiring: Transceiver } | undefined;
  private keptByWatchdog: WatchdogState | undefined;
  /** The flash operation under way. */
  private finishOperation: ((tear?: Random) => void) | undefined;
  private usb: UsbConsole | undefined;

  constructor(
    bus: Bus,
    installation: Installation,
    private readonly firmware: Firmware,
  ) {
    const { name, engineBoard, flash } = installation.board;
    const { address, pages, pageSize } = flash.storage;
    const { code, board, flashAddress } = firmware;
    const [start, end] = [address - flashAddress, address + pages * pageSize - flashAddress];
    if (engineBoard !== board.engineBoard)
      throw new UsageError(`this firmware is for the board ${board.name}, not for ${name}`);
    if (start < code.firmware.length || end > MemoryMap.FlashSize || flash.free)
      throw new UsageError(`the flash of ${name} does not fit a Raspberry Pi Pico with this firmware`);
    const cells = new Uint8Array(MemoryMap.FlashSize).fill(0xff);
    cells.set(code.firmware);
    super(bus, installation, cells.subarray(start, end));
    const whole = { ...flash.storage, address: flashAddress, pages: cells.length / pageSize };
    this.wholeFlash = new NorFlash([whole], 1, (detail) => bus.report(this, "flash", detail), cells);
    this.wholeFlash.onChange = (offset, length) =>
      offset >= start && offset < end && this.flash.onChange?.(offset - start, length);
  }

  /** Whether the resident has joined the bus, and the app's `start` has returned. */
  get hasStarted(): boolean {
    return this.run?.wiring.isPolled ?? false;
  }

  /** Plugs USB in, and returns the board's console. `onConsole` gets its lines too. Closing it unplugs USB. */
  plugIn(): Transport {
    if (this.usb) return this.usb;
    const usb = (this.usb = new UsbConsole(`the console of ${this.name}`, this.bus.clock, () => {
      if (this.usb === usb) this.usb = undefined;
    }));
    let rest = "";
    usb.subscribe({
      data: (bytes) => {
        const lines = (rest + latin1(bytes)).split(/\r?\n/);
        rest = lines.pop() as string;
        // eslint-disable-next-line no-control-regex -- the prompt, and what erases it
        for (const line of lines) this.onConsole?.(line.replace(/^.*\r|\x1b\[\d*[A-Za-z]/g, ""));
      },
      lost: () => undefined,
    });
    if (this.run) usb.attach(this.run.chip);
    return usb;
  }

  override powerOn(): void {
    if (this.run) return;
    const { bus, wholeFlash } = this;
    const { wordWriteUs, storage } = this.board.flash;
    const { code, flashAddress } = this.firmware;
    const chip: Chip = new Chip(bus.clock, {
      code,
      flash: wholeFlash.contents,
      kept: this.keptByWatchdog,
      cells: {
        uniqueId: parseHex(this.serialNumber),
        program: (offset, bytes) =>
          this.operate(
            { kind: "write", address: flashAddress + offset, length: bytes.length },
            ((bytes.length / 4) * wordWriteUs) / 1000,
            (tear) => wholeFlash.write(flashAddress + offset, bytes, tear),
          ),
        erase: (offset, length) =>
          this.operate({ kind: "erase", address: flashAddress + offset, length }, storage.eraseMs, (tear) => {
            for (let at = offset; at < offset + length; at += storage.pageSize)
              wholeFlash.erase(flashAddress + at, tear);
          }),
      },
      mustRunOn: () => wiring.isSending,
      onWatchdog: (kept) => {
        chip.halt();
        wiring.transmit();
        bus.clock.at(chip.time, () => {
          if (this.run?.chip !== chip) return;
          this.keptByWatchdog = kept;
          this.reset();
        });
      },
    });
    const wiring: Transceiver = new Transceiver(this, chip);
    chip.cpu.onFault = (detail) => bus.report(this, "hard-fault", detail);
    this.run = { chip, wiring };
    this.keptByWatchdog = undefined;
    this.starts++;
    this.usb?.attach(chip);
  }

  override receive(byte: number): void {
    this.run?.wiring.receive(byte);
  }

  protected override checkAttachment(kind: string): never {
    throw new UsageError(
      `a fake ${kind} device cannot be attached to an emulated chip; leave out the firmware option`,
    );
  }

  protected override halt(): void {
    this.run?.chip.halt();
    this.run = undefined;
    this.finishOperation?.(this.bus.random);
    this.finishOperation = undefined;
    super.halt();
  }

  private operate(operation: FlashOperation, ms: number, perform: (tear?: Random) => void): void {
    const { code, flashAddress } = this.firmware;
    if (operation.address - flashAddress < code.firmware.length)
      return this.bus.report(this, "flash", `a flash ${operation.kind} touches the firmware, and is ignored`);
    const cut = this.admit(operation);
    if (cut !== "before") this.finishOperation = perform;
    if (cut) return this.powerOff();
    this.run?.chip.stall(ms, () => {
      this.finishOperation = undefined;
      perform();
    });
  }
}
