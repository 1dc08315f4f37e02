// Kaluma's `i2c` and `spi` modules (module_i2c.c and module_spi.c, and i2c.c and spi.c of the RP2040).
import { toBytes } from "../espruino/values.js";
import type { Machine } from "../machine.js";
import { checked, systemError } from "./kaluma-errors.js";

type Options = Record<string, number | undefined>;
type Data = Uint8Array | string;
/** For each controller, the pins that can carry each signal. The first is the default. */
type PinChoices = Record<string, number[]>[];
export type BusClass = new (bus: number, options?: Options) => object;

const I2C_PINS: PinChoices = [
  { sda: [4, 0, 8, 12, 16, 20], scl: [5, 1, 9, 13, 17, 21] },
  { sda: [2, 6, 10, 14, 18, 26], scl: [3, 7, 11, 15, 19, 27] },
];
const SPI_PINS: PinChoices = [
  { miso: [16, 0, 4], mosi: [19, 3, 7], sck: [18, 2, 6] },
  { miso: [12, 8], mosi: [11, 15], sck: [10, 14] },
];
const I2C_MODES = { MASTER: 0, SLAVE: 1 };
const SPI_CONSTANTS = { MODE_0: 0, MODE_1: 1, MODE_2: 2, MODE_3: 3, MSB: 0, LSB: 1 };
const SPI_PULLS = { DATA_NOPULL: 0, MOSI_PULLUP: 1, MISO_PULLUP: 2, DATA_PULLUP: 3 };
const FASTEST_I2C = 1_000_000;

/** Of a view, Kaluma sends the whole buffer. */
function bytesOf(data: Data): Uint8Array {
  if (typeof data !== "string" && !(data instanceof Uint8Array))
    throw new TypeError("The data argument must be Uint8Array or string.");
  return toBytes(typeof data === "string" ? data : data.buffer);
}

interface Controller {
  /** Lets bus time pass, or throws if the controller has been closed. */
  wait(ms: number): void;
  close(): void;
}

/** Returns the function that opens one of these controllers. A pin of -1 is left unconnected. */
function controllers(
  machine: Machine,
  kind: string,
  choices: PinChoices,
): (bus: number, pins: Options) => Controller {
  const open = new Map<number, Controller>();
  return (bus, pins) => {
    const able = choices[checked("number", "bus", bus)];
    const allows = ([signal, choice]: [string, number[]]): boolean =>
      (pins[signal] ?? -1) < 0 || choice.includes(pins[signal] as number);
    if (!able || open.has(bus) || !Object.entries(able).every(allows))
      throw systemError("Device Init/Deinit Error");
    const controller: Controller = {
      wait(ms) {
        if (open.get(bus) !== controller) throw new ReferenceError(`${kind} bus is not initialized.`);
        machine.spend(machine.costs.step);
        machine.block(ms);
      },
      close() {
        controller.wait(0);
        open.delete(bus);
      },
    };
    open.set(bus, controller);
    return controller;
  };
}

export function i2cClass(machine: Machine): BusClass {
  const { i2c } = machine.node.peripherals;
  const open = controllers(machine, "I2C", I2C_PINS);

  function I2C(bus: number, options: Options = {}): object {
    const { mode = I2C_MODES.MASTER, baudrate = 100_000 } = options;
    if (mode !== I2C_MODES.MASTER) throw new RangeError("Unsupported I2C mode.");
    const { wait, close } = open(bus, options);
    const sda = `GP${options.sda ?? I2C_PINS[bus].sda[0]}`;
    const master = { sda, bitrate: Math.min(baudrate, FASTEST_I2C), wait };
    const registerOf = (register: number, bits: number): Uint8Array =>
      Uint8Array.of(checked("number", "memAddress", register) >> 8, register).subarray(bits === 16 ? 0 : 1);

    function write(bytes: Uint8Array, address: number, count: number): void {
      for (let done = 0; done < count; done++)
        if (!i2c.write(master, checked("number", "address", address), bytes))
          throw systemError("Device Write Error");
    }

    function read(length: number, address: number): Uint8Array {
      const bytes = i2c.read(
        master,
        checked("number", "address", address),
        checked("number", "length", length),
      );
      if (!bytes) throw systemError("Device Read Error");
      return bytes;
    }

    return {
      write(data: Data, address: number, _timeout?: number, count = 1) {
        write(bytesOf(data), address, count);
        return bytesOf(data).length;
      },
      read,
      memWrite(data: Data, address: number, register: number, bits = 8, _timeout?: number, count = 1) {
        write(Uint8Array.from([...registerOf(register, bits), ...bytesOf(data)]), address, count);
        return bytesOf(data).length;
      },
      memRead(length: number, address: number, register: number, bits = 8) {
        if (!i2c.write(master, checked("number", "address", address), registerOf(register, bits)))
          throw systemError("Device Read Error");
        return read(length, address);
      },
      close,
    };
  }

  return Object.assign(I2C, I2C_MODES) as unknown as BusClass;
}

export function spiClass(machine: Machine): BusClass {
  const open = controllers(machine, "SPI", SPI_PINS);

  function SPI(bus: number, options: Options = {}): object {
    const { mode = 0, baudrate = 3_000_000 } = options;
    if (mode < 0 || mode > SPI_CONSTANTS.MODE_3) throw new RangeError("SPI mode error.");
    const { wait, close } = open(bus, options);
    const transfer = (data: Data): Uint8Array =>
      machine.node.peripherals.spi.transfer({ baud: baudrate, wait }, bytesOf(data));
    return {
      transfer,
      send(data: Data, _timeout?: number, count = 1) {
        for (let done = 0; done < count; done++) transfer(data);
        return bytesOf(data).length;
      },
      recv: (length: number) => transfer(new Uint8Array(checked("number", "length", length))),
      close,
    };
  }

  return Object.assign(SPI, SPI_CONSTANTS, SPI_PULLS) as unknown as BusClass;
}
