// What the Espruino port needs on the ESP32, whose UART is behind a driver with buffers of its own.
import type { SerialConfig } from "../../lib/resident/config.js";
import { UartConf1 } from "./espruino-esp32-registers.js";
import type { SerialPort } from "./port.js";

/** The driver takes bytes from the chip 120 at a time, which at 19200 baud makes a pause of 69 ms inside a frame. */
function takeEachByte(uart: string): void {
  const register = uart === "Serial2" ? UartConf1.Serial2 : uart === "Serial3" && UartConf1.Serial3;
  if (register) poke32(register, (peek32(register) & ~UartConf1.ThresholdMask) | 1);
}

export function createEsp32Serial({ uart }: SerialConfig, serial: SerialPort): SerialPort {
  const { open } = serial;
  // Its later relatives have their registers elsewhere.
  const isOriginal = process.env.BOARD.split("_")[0] === "ESP32";
  serial.open = function (baud, parity, link) {
    open(baud, parity, link);
    if (isOriginal) takeEachByte(uart);
  };
  return serial;
}
