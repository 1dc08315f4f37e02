// Holds driver-enable for just as long as a frame is on the wire, by waiting for its end: the engine has one timer for
// pulses, which an app shares, and which fires early or late on some chips. See docs/porting.md.
import { type SerialConfig, TransmitEndAt } from "../../lib/resident/config.js";

/** Raises driver-enable, sends, and drops it after the last stop bit. */
export type Transmit = (frame: Uint8Array) => void;

/** `timing[0]` holds the whole microseconds of a character, rounded up, whenever a frame is sent. */
export type TransmitFactory = (config: SerialConfig, timing: Int32Array) => Transmit;

const enum Us {
  /** Allowed between the call to `write` and the first start bit, where a driver buffers the frame. */
  DriverStart = 300,
}

/** For a board that cannot run Thumb code, or whose chip is not known. */
export function createPortableTransmit(config: SerialConfig, timing: Int32Array): Transmit {
  const uart = global[config.uart] as EspruinoSerial;
  const { transmitTail, transmitEnd = [] } = config;
  const register = transmitEnd[TransmitEndAt.Register];
  const mask = transmitEnd[TransmitEndAt.Mask];
  const value = transmitEnd[TransmitEndAt.Value];
  const drive = digitalWrite.bind(0, config.driverEnable as string);

  return function (frame) {
    const { length } = frame;
    const character = timing[0] / 1e6;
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
