import type { Pins } from "../pins.js";
import { I2cBus } from "./i2c.js";
import { OneWireBus } from "./one-wire.js";
import { SpiBus } from "./spi.js";

/** The buses that a test attaches fake devices to. They are outside the chip, so they outlast its resets. */
export class Peripherals {
  readonly i2c = new I2cBus();
  readonly spi: SpiBus;
  private readonly wires = new Map<string, OneWireBus>();

  constructor(pins: Pins) {
    this.spi = new SpiBus(pins);
  }

  oneWire(pin: string): OneWireBus {
    const wire = this.wires.get(pin) ?? new OneWireBus();
    this.wires.set(pin, wire);
    return wire;
  }
}
