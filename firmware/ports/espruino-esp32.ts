// What the Espruino port needs on a chip whose UART is behind a driver with buffers of its own, as the ESP32's is.
/* eslint-disable multidrop/no-allocation -- a view, which the engine frees at once */
import type { SerialConfig } from "../../lib/resident/config.js";
import { UartConf1 } from "./espruino-esp32-registers.js";
import type { SerialPort } from "./port.js";

const enum Ms {
  /** Allowed between the call to `write` and the first start bit. */
  DriverStart = 0.3,
}

/** The driver takes bytes from the chip 120 at a time, which at 19200 baud makes a pause of 69 ms inside a frame. */
function takeEachByte(uart: string): void {
  const register = uart === "Serial2" ? UartConf1.Serial2 : uart === "Serial3" && UartConf1.Serial3;
  if (register) poke32(register, (peek32(register) & ~UartConf1.ThresholdMask) | 1);
}

export function createEsp32Serial(config: SerialConfig, serial: SerialPort): SerialPort {
  const { open } = serial;
  const { uart: name, driverEnable } = config;
  const uart = global[name] as EspruinoSerial;
  const bits = 1 + config.dataBits + config.stopBits;
  let characterMs = 0;

  serial.open = function (baud, parity, link) {
    characterMs = ((bits + (parity ? 1 : 0)) * 1000) / baud;
    open(baud, parity, link);
    // Its later relatives have their registers elsewhere.
    if (process.env.BOARD.split("_")[0] === "ESP32") takeEachByte(name);
  };

  // The whole frame goes to the driver, which `flush` does not wait for.
  if (driverEnable && !config.transmitTail) {
    serial.send = function (bytes, length) {
      const frame = bytes.subarray(0, length);
      digitalWrite(driverEnable, 1);
      const end = getTime() * 1000 + Ms.DriverStart + length * characterMs;
      uart.write(frame);
      digitalPulse(driverEnable, 1, Math.max(end - getTime() * 1000, 0) + characterMs / 2);
    };
  }
  return serial;
}
