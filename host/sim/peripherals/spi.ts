// The fake SPI devices of a node. Each takes part in a transfer while the board drives its chip select low.
import { UsageError } from "../../base/errors.js";
import type { Pins } from "../pins.js";

/** A fake SPI device. */
export interface SpiDevice {
  /** Takes a byte, and returns the one that it sends meanwhile, or else 0xFF. `index` is 0 after each select. */
  transfer(byte: number, index: number): number | void;
  /** Chip select has been let go, after one byte or more. */
  deselect?(): void;
}

/** One of the board's controllers, as the app has set it up. */
export interface SpiMaster {
  baud: number;
  /** Lets bus time pass. */
  wait(ms: number): void;
}

export class SpiBus {
  /** By chip select. `count` is of the bytes since it was selected. */
  private readonly attached = new Map<string, { device: SpiDevice; count: number }>();

  constructor(private readonly pins: Pins) {
    pins.onOutput = (pin) => this.follow(pin);
  }

  attach(select: string, device: SpiDevice): () => void {
    if (this.attached.has(select)) throw new UsageError(`an SPI device is already attached at ${select}`);
    const entry = { device, count: 0 };
    this.attached.set(select, entry);
    return () => void (this.attached.get(select) === entry && this.attached.delete(select));
  }

  transfer(master: SpiMaster, bytes: Uint8Array): Uint8Array {
    master.wait((8000 * bytes.length) / master.baud);
    const selected = [...this.attached].filter(([select]) => this.pins.isDrivenLow(select));
    return bytes.map((byte) =>
      selected.reduce((line, [, entry]) => line & (entry.device.transfer(byte, entry.count++) ?? 0xff), 0xff),
    );
  }

  private follow(pin: string): void {
    const entry = this.attached.get(pin);
    if (!entry?.count || this.pins.isDrivenLow(pin)) return;
    entry.count = 0;
    entry.device.deselect?.();
  }
}
