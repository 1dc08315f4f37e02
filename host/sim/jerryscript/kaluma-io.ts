// Kaluma's pins (global.c) and UARTs (module_uart.c, and uart.c of the RP2040).
import { Kaluma, PinMode } from "../../../lib/resident/kaluma.js";
import { PARITY_NAMES } from "../../build/resident/installation.js";
import { createEmitter, toBytes } from "../espruino/values.js";
import type { Machine } from "../machine.js";
import { convert } from "../pins.js";
import type { Globals } from "../sandbox.js";
import { checked, systemError } from "./kaluma-errors.js";
import type { KalumaLoop } from "./kaluma-loop.js";

const HIGHEST_PIN = 29;
const FIRST_ADC_PIN = 26;
const ADC_BITS = 12;
/** Kaluma's number for the chip's temperature sensor, which gives 0.706 V at 27 °C (RP2040 Datasheet, 4.9.5). */
const SENSOR_PIN = 30;
const SENSOR_LEVEL = 0.706 / 3.3;

function pinName(pin: number): string {
  if (checked("number", "pin", pin) < 0 || pin > HIGHEST_PIN) throw new Error("Invalid pin number");
  return `GP${pin}`;
}

export function pinGlobals(machine: Machine): Globals {
  const { node, loop } = machine;
  const { pins } = node;
  const latches = new Map<string, number>();
  const outputs = new Set<string>();

  /** A level that is written reaches the pin only while that is an output. */
  function apply(name: string): void {
    const level = latches.get(name) ?? 0;
    if (name === node.installation.wiring.driverEnable)
      machine.setDriver(outputs.has(name) && level > 0 && !machine.takenPins.has(name));
    else if (outputs.has(name)) pins.drive(name, level);
  }

  function digitalWrite(pin: number | number[], level = 0): void {
    if (Array.isArray(pin))
      return pin.forEach((each, index) => digitalWrite(each, (level >> (pin.length - 1 - index)) & 1));
    machine.spend(machine.costs.step);
    latches.set(pinName(pin), checked("number", "value", level) & 0xff ? 1 : 0);
    apply(pinName(pin));
  }

  function pinMode(pin: number | number[], mode = PinMode.Input): void {
    if (Array.isArray(pin)) return pin.forEach((each) => pinMode(each, mode));
    const name = pinName(pin);
    if (checked("number", "mode", mode) === PinMode.Output) outputs.add(name);
    else {
      outputs.delete(name);
      pins.release(name, mode === PinMode.InputPullUp);
    }
    apply(name);
  }

  /** It reads the pad, whatever the pin is used for. */
  function digitalRead(pin: number): number {
    const { tx, driverEnable } = node.installation.wiring;
    const name = pinName(pin);
    if (name === driverEnable) return Number(machine.isDriving);
    return name === tx && !machine.takenPins.has(tx) ? 1 : Math.round(pins.get(name));
  }

  return {
    LOW: 0,
    HIGH: 1,
    INPUT: PinMode.Input,
    OUTPUT: PinMode.Output,
    INPUT_PULLUP: PinMode.InputPullUp,
    INPUT_PULLDOWN: PinMode.InputPullDown,
    pinMode,
    digitalWrite,
    digitalRead,
    digitalToggle: (pin: number) => digitalWrite(pin, 1 - digitalRead(pin)),
    pulseWrite(pin: number, level: number, togglesAfterUs: number[]) {
      digitalWrite(pin, level);
      togglesAfterUs.forEach((us, index) => {
        machine.block(Math.min(us, Kaluma.LongestPulseUs) / 1000);
        latches.set(pinName(pin), (level + index + 1) % 2);
        apply(pinName(pin));
      });
    },
    analogRead(pin: number) {
      if (checked("number", "pin", pin) < FIRST_ADC_PIN || pin > SENSOR_PIN)
        throw systemError("Invalid pin number");
      loop.spend(1);
      return convert(pin === SENSOR_PIN ? SENSOR_LEVEL : pins.get(pinName(pin)), ADC_BITS);
    },
    // Only this takes a pin from the UART: `pinMode` leaves a pin's function alone.
    analogWrite(pin: number, level = 0.5) {
      machine.takenPins.add(pinName(pin));
      pins.drive(pinName(pin), level);
    },
  };
}

interface UartOptions {
  baudrate?: number;
  bits?: 7 | 8;
  parity?: number;
  stop?: 1 | 2;
  tx?: number;
  rx?: number;
}

/** The `uart` module. Only the transceiver's UART is connected to anything. */
export function uartModule(machine: Machine): object {
  const { node, board } = machine;
  const open = new Set<number>();

  function UART(
    port: number,
    { baudrate = 115200, bits = 8, parity = 0, stop = 1, tx, rx }: UartOptions = {},
  ): object {
    const name = `UART${checked("number", "port", port)}`;
    const able = board.uarts[name];
    const allows = (choice: readonly string[], pin = -1): boolean => pin < 0 || choice.includes(`GP${pin}`);
    if (!able || open.has(port) || !allows(able.tx, tx) || !allows(able.rx, rx))
      throw new Error("Device Init/Deinit Error");
    const isBus = name === node.installation.wiring.uart;
    const events = createEmitter();
    let isOpen = true;
    open.add(port);
    if (isBus) {
      (machine.loop as KalumaLoop).dropInput();
      machine.onData = (bytes) => isOpen && events.emit("data", bytes);
      machine.openUart({
        ...node.line,
        baud: baudrate,
        parity: PARITY_NAMES[parity],
        dataBits: bits,
        stopBits: stop,
      });
    }
    const checkOpen = (): void => {
      if (!isOpen) throw new ReferenceError("UART port is not initialized.");
    };
    return {
      ...events,
      write(data: Uint8Array | string) {
        checkOpen();
        if (typeof data !== "string" && !(data instanceof Uint8Array))
          throw new TypeError("The data argument must be Uint8Array or string.");
        if (!isBus) return;
        machine.send(toBytes(typeof data === "string" ? data : data.buffer));
        machine.flush();
      },
      close() {
        checkOpen();
        isOpen = false;
        open.delete(port);
      },
    };
  }

  return { UART: Object.assign(UART, { PARITY_NONE: 0, PARITY_ODD: 1, PARITY_EVEN: 2 }) };
}
