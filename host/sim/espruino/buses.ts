// Espruino's I²C and SPI (jswrap_spi_i2c.c, jsi2c.c and jsspi.c) and its OneWire (jswrap_onewire.c).
import { parseHex } from "../../base/text/format.js";
import { lacksOf } from "../built-ins.js";
import type { Machine } from "../machine.js";
import type { I2cMaster } from "../peripherals/i2c.js";
import { type OneWireBus, ROM_SIZE, RomCommand } from "../peripherals/one-wire.js";
import type { Globals } from "../sandbox.js";
import { targetOf } from "./targets.js";
import { flatten, toText } from "./values.js";

type Options = Record<string, unknown>;
type I2cAddress = number | { address: number };

const DEFAULT_RATE = 100_000;
const LOWEST_RATE = 100;
/** An estimate. Software SPI ignores `baud`, and goes as fast as the CPU can. */
const SOFTWARE_SPI_BAUD = 1_000_000;

/** OneWire's time slots, in milliseconds. A write takes 65 µs for a 1 and 70 for a 0. */
const Slot = { Reset: 1, Read: 0.066, Write: 0.0675 } as const;

function checkOptions(options: Options, known: string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown) throw new Error(`Unknown option "${unknown}"`);
}

/** A call into the engine, and then time on the wire. */
function waiter(machine: Machine): (ms: number) => void {
  return (ms) => {
    machine.spend(machine.costs.step);
    machine.block(ms);
  };
}

/** `name` is that of a hardware controller. Software I²C never looks at the acknowledge. */
function createI2c(machine: Machine, name?: string): object {
  const { i2c } = machine.node.peripherals;
  const target = targetOf(machine.board);
  const wait = waiter(machine);
  const addressOf = (to: I2cAddress): number => (typeof to === "object" ? to.address : to);
  let master: I2cMaster | undefined;

  function fail(direction: "Read" | "Write", count: number): void {
    if (!name) return master?.wait((9000 * count) / master.bitrate);
    const error = !master && target.i2cUnsetError ? target.i2cUnsetError(name) : target.i2cError(direction);
    if (error) throw error;
  }

  function writeTo(to: I2cAddress, ...data: unknown[]): void {
    const bytes = flatten(data);
    if (bytes.length > 0 && !(master && i2c.write(master, addressOf(to), bytes))) fail("Write", bytes.length);
  }

  function readFrom(to: I2cAddress, count: number): Uint8Array | undefined {
    if (!(count >= 1)) return undefined;
    const bytes = master && i2c.read(master, addressOf(to), count);
    if (!bytes) fail("Read", count);
    return bytes ?? new Uint8Array(count).fill(0xff);
  }

  return {
    setup(options: Options = {}) {
      checkOptions(options, ["scl", "sda", "bitrate", "addr"]);
      const { scl, sda, bitrate = DEFAULT_RATE } = options;
      if (!(Number(bitrate) >= LOWEST_RATE)) throw new Error("Invalid I2C bitrate");
      const isWired = name !== undefined || (scl !== undefined && sda !== undefined);
      master = isWired ? { sda: sda?.toString(), bitrate: Number(bitrate), wait } : undefined;
    },
    writeTo,
    readFrom,
    readReg(address: number, register: number, count: number) {
      writeTo(address, register);
      return readFrom(address, count);
    },
  };
}

function createSpi(machine: Machine, pins: Globals, isSoftware: boolean): object {
  const digitalWrite = pins.digitalWrite as (pin: unknown, level: number) => void;
  const master = { baud: isSoftware ? SOFTWARE_SPI_BAUD : DEFAULT_RATE, wait: waiter(machine) };
  const isPin = (value: unknown): boolean => value instanceof Object && pins[String(value)] === value;
  let canRead = !isSoftware;

  function transfer(data: unknown, select: unknown): Uint8Array {
    const bytes = flatten(data);
    if (select !== undefined) digitalWrite(select, 0);
    const received = machine.node.peripherals.spi.transfer(master, bytes);
    if (select !== undefined) digitalWrite(select, 1);
    return canRead ? received : received.fill(0);
  }

  return {
    setup(options: Options = {}) {
      checkOptions(options, ["sck", "miso", "mosi", "baud", "mode", "order", "bits"]);
      const { miso, order = "msb", baud = DEFAULT_RATE } = options;
      if (order !== "msb" && order !== "lsb") throw new Error("SPI order should be 'msb' or 'lsb'");
      if (!(Number(baud) >= LOWEST_RATE)) throw new Error("Invalid SPI baud rate");
      if (isSoftware) canRead = miso !== undefined;
      else master.baud = Number(baud);
    },
    send(data: unknown, select?: unknown) {
      const received = transfer(data, select);
      if (typeof data === "number") return received[0];
      return typeof data === "string" ? toText(received) : received;
    },
    write(...data: unknown[]) {
      const select = isPin(data.at(-1)) ? data.pop() : undefined;
      transfer(data, select);
    },
  };
}

function createOneWire(machine: Machine, pin: unknown): object {
  const wire: OneWireBus = machine.node.peripherals.oneWire(String(pin));
  const wait = waiter(machine);

  function reset(): boolean {
    wait(Slot.Reset);
    return wire.reset();
  }

  function write(data: unknown): void {
    const bytes = flatten(data);
    wait(8 * bytes.length * Slot.Write);
    for (const byte of bytes) wire.write(byte);
  }

  return {
    pin,
    reset,
    write,
    skip: () => write(RomCommand.Skip),
    select(rom: unknown) {
      if (typeof rom !== "string" || rom.length !== 2 * ROM_SIZE)
        throw new TypeError(`Invalid OneWire device address "${String(rom)}"`);
      reset();
      write([RomCommand.Match, parseHex(rom.replace(/[^0-9a-f]/gi, "0"))]);
    },
    read(count?: number) {
      wait(8 * (count ?? 1) * Slot.Read);
      return count === undefined ? wire.read() : Uint8Array.from({ length: count }, () => wire.read());
    },
    search(command = 0) {
      if (!reset()) return [];
      const found = wire.search(command > 0 && command <= 0xff ? command : RomCommand.Search);
      // Each device takes a pass of its own, in which each bit is read twice and written once.
      const passMs = Slot.Reset + 8 * Slot.Write + 8 * ROM_SIZE * (2 * Slot.Read + Slot.Write);
      machine.block(Math.max(0, found.length * passMs - Slot.Reset));
      return found;
    },
  };
}

/** `pins` are the globals of `pinGlobals`. */
export function busGlobals(machine: Machine, pins: Globals): Globals {
  const instances = (type: string, create: (name: string) => object): Globals =>
    Object.fromEntries(
      [...(lacksOf(machine.board).builtIns.get(`${type} instances`) ?? [])].map((name) => [
        name,
        create(name),
      ]),
    );
  return {
    ...instances("I2C", (name) => createI2c(machine, name)),
    ...instances("SPI", () => createSpi(machine, pins, false)),
    I2C: function () {
      return createI2c(machine);
    },
    SPI: function () {
      return createSpi(machine, pins, true);
    },
    OneWire: function (pin: unknown) {
      return createOneWire(machine, pin);
    },
  };
}
