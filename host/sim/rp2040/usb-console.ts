import { USBCDC } from "rp2040js";
import type { VirtualClock } from "../../base/time/virtual-clock.js";
import { lineSettings } from "../../bus/transport/line.js";
import type { Transport, TransportListener } from "../../bus/transport/transport.js";
import type { Chip } from "./chip.js";

/** The Pico senses VBUS on this pin. */
const VBUS_PIN = 24;
/** `MAIN_CTRL`, whose lowest bit enables the controller. */
const MAIN_CONTROL = 0x40;
const FRAME_MS = 1;

/** A USB cable to an emulated board, and the serial port at the host's end. It finds the board again after a reset. */
export class UsbConsole implements Transport {
  readonly line = lineSettings({ baud: 115200, parity: "none" });
  readonly latencyMs = FRAME_MS;
  private readonly listeners = new Set<TransportListener>();
  private readonly typed: number[] = [];
  private chip: Chip | undefined;
  private device: USBCDC | undefined;

  constructor(
    readonly name: string,
    readonly clock: VirtualClock,
    private readonly onClose: () => void,
  ) {}

  /** Connects the cable to a run of the chip. */
  attach(chip: Chip): void {
    const { usbCtrl, gpio } = chip.memory;
    this.chip = chip;
    this.device = undefined;
    chip.post(() => {
      const device = (this.device = new USBCDC(usbCtrl));
      device.onSerialData = (bytes) => this.clock.at(chip.time, () => this.pass(bytes));
      gpio[VBUS_PIN].setInputValue(true);
      if (usbCtrl.readUint32(MAIN_CONTROL) & 1) usbCtrl.resetDevice();
    });
  }

  async write(bytes: Uint8Array): Promise<void> {
    const isFeeding = this.typed.length > 0;
    for (const byte of bytes) this.typed.push(byte);
    if (!isFeeding) this.feed();
  }

  subscribe(listener: TransportListener): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** Pulls the cable out. The board keeps its power. */
  async close(): Promise<void> {
    const { chip } = this;
    this.chip = undefined;
    this.typed.length = 0;
    this.onClose();
    chip?.post(() => {
      const { usbCtrl, gpio } = chip.memory;
      gpio[VBUS_PIN].setInputValue(false);
      // A bus reset that no enumeration follows.
      usbCtrl.onUSBEnabled =
        usbCtrl.onResetReceived =
        usbCtrl.onEndpointRead =
        usbCtrl.onEndpointWrite =
          undefined;
      usbCtrl.resetDevice();
    });
  }

  private pass(bytes: Uint8Array): void {
    this.clock.yieldToHost();
    for (const listener of [...this.listeners]) listener.data(bytes);
  }

  private feed(): void {
    const { typed } = this;
    this.chip?.post(() => {
      while (typed.length > 0 && this.device && !this.device.txFIFO.full)
        this.device.sendSerialByte(typed.shift() as number);
    });
    this.clock.at(this.clock.now() + FRAME_MS, () => typed.length > 0 && this.feed());
  }
}
