import type { SerialConfig } from "../../lib/resident/config.js";
import type { Transmit } from "../ports/espruino-transmit.js";
import { TRANSMIT } from "./build.js";
import { TransmitterAt } from "./layout.js";
import { addressOf, createFunctions, lock } from "./loader.js";

/** `transmit` of glue.c, for a chip whose `transmitEnd` is known. */
export function createThumbTransmit(config: SerialConfig, timing: Int32Array): Transmit {
  const uart = global[config.uart] as EspruinoSerial;
  const pin = global[config.driverEnable as string] as EspruinoPin;
  const values = [uart, pin, pin.write, uart.write, uart.flush].map(lock);
  const kept = values.concat(addressOf(timing), config.transmitEnd as number[]);
  return createFunctions(4 * TransmitterAt.Size, [TRANSMIT], 0, kept)[0] as Transmit;
}
