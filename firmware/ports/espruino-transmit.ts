// Two ways to hold driver-enable for just as long as a frame is on the wire. Both wait for its end: the engine has one
// timer for pulses, which an app shares, and which fires early or late on some chips. See docs/porting.md.
import { type SerialConfig, TransmitEndAt } from "../../lib/resident/config.js";
import { TRANSMIT_CODE, TransmitEntry } from "../kernels/machine-code.js";
import { createFlat, entryOf } from "../kernels/thumb.js";
import { TransmitSpaceAt } from "../kernels/workspace.js";

/** Raises driver-enable, sends, and drops it after the last stop bit. */
export type Transmit = (frame: Uint8Array, characterUs: number) => void;

const enum Us {
  /** Allowed between the call to `write` and the first start bit, where a driver buffers the frame. */
  DriverStart = 300,
}

export function createThumbTransmit(config: SerialConfig): Transmit {
  const uart = global[config.uart] as EspruinoSerial;
  const pin = global[config.driverEnable as string] as EspruinoPin;
  const { text, bytes } = createFlat(TransmitSpaceAt.End, TRANSMIT_CODE);
  const words = new Uint32Array(bytes.buffer, TransmitSpaceAt.BuiltIns);
  const builtIns = [pin.write, uart.write, uart.flush];
  words.set(config.transmitEnd as number[], (TransmitSpaceAt.TransmitEnd - TransmitSpaceAt.BuiltIns) / 4);
  builtIns.forEach((builtIn, index) => (words[index] = entryOf(builtIn)));
  const transmit = E.nativeCall(TransmitEntry.Transmit, "void(JsVar,JsVar,JsVar,int)", text);
  return transmit.bind(0, uart, pin);
}

/** For a board that cannot run Thumb code, or whose chip is not known. */
export function createPortableTransmit(config: SerialConfig): Transmit {
  const uart = global[config.uart] as EspruinoSerial;
  const { transmitTail, transmitEnd = [] } = config;
  const register = transmitEnd[TransmitEndAt.Register];
  const mask = transmitEnd[TransmitEndAt.Mask];
  const value = transmitEnd[TransmitEndAt.Value];
  const drive = digitalWrite.bind(0, config.driverEnable as string);

  return function (frame, characterUs) {
    const { length } = frame;
    const character = characterUs / 1e6;
    // The UART's own flag is only wrong before a driver has started it, so then the clock need not reach the end.
    const margin = register ? -character : character / 4 + (transmitTail ? 0 : Us.DriverStart / 1e6);
    const tail = register ? 0 : Math.min(length, transmitTail) * character + margin;
    drive(1);
    let end = getTime() + length * character + margin;
    uart.write(frame);
    uart.flush();
    if (tail && transmitTail) end = Math.max(end, getTime() + tail);
    while (getTime() < end);
    if (register) while ((peek32(register) ^ value) & mask);
    drive(0);
  };
}
