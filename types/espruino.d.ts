// The globals of Espruino that apps use most, for editors. https://www.espruino.com/Reference has them all:
// declare any other in the app's own board.d.ts.

// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- an import would make this file a module
/// <reference path="../lib/app/maps.d.ts" />

type PinMode =
  | "auto"
  | "af_output"
  | "af_opendrain"
  | "analog"
  | "input"
  | "input_pullup"
  | "input_pulldown"
  | "output"
  | "opendrain"
  | "opendrain_pullup";

interface Pin {
  read(): boolean;
  write(level: number | boolean): void;
  set(): void;
  reset(): void;
  toggle(): boolean;
  mode(mode: PinMode): void;
}

/** A pin, or its name. */
type AnyPin = Pin | string;
type Bytes = number | string | ArrayBuffer | ArrayLike<number> | Bytes[];

declare function pinMode(pin: AnyPin, mode?: PinMode, automatic?: boolean): void;
declare function digitalRead(pin: AnyPin | AnyPin[]): number;
declare function digitalWrite(pin: AnyPin | AnyPin[], level: number | boolean): void;
declare function digitalPulse(pin: AnyPin, level: number | boolean, ms: number | number[]): void;
/** From 0 to 1. */
declare function analogRead(pin: AnyPin): number;
/** `level` is from 0 to 1, and `freq` in Hz. */
declare function analogWrite(
  pin: AnyPin,
  level: number,
  options?: { freq?: number; soft?: boolean; forceSoft?: boolean },
): void;
/** `debounce` is in milliseconds, and `time` in seconds. */
declare function setWatch(
  action: (event: { state: boolean; time: number; lastTime?: number; pin: Pin; data?: boolean }) => void,
  pin: AnyPin,
  options?:
    | boolean
    | {
        repeat?: boolean;
        edge?: "rising" | "falling" | "both" | 1 | -1 | 0;
        debounce?: number;
        data?: AnyPin;
        hispeed?: boolean;
      },
): number;
declare function clearWatch(id: number): void;

declare function setTimeout(action: (value: undefined) => void, ms?: number): number;
declare function setTimeout<Values extends unknown[]>(
  action: (...values: Values) => void,
  ms?: number,
  ...values: Values
): number;
declare function setInterval<Values extends unknown[]>(
  action: (...values: Values) => void,
  ms: number,
  ...values: Values
): number;
declare function changeInterval(id: number, ms: number): void;
/** The id is required here: without one, Espruino would clear the resident's timers too. */
declare function clearTimeout(id: number): void;
declare function clearInterval(id: number): void;
/** In seconds. */
declare function getTime(): number;

declare function print(...values: unknown[]): void;
declare const console: { log(...values: unknown[]): void };
declare function require<Module = unknown>(name: string): Module;

interface EspruinoUtilities {
  clip(value: number, low: number, high: number): number;
  CRC32(data: Bytes): number;
  /** Of the chip, in degrees Celsius. */
  getTemperature(): number;
  reboot(): void;
}
declare const E: EspruinoUtilities;

type I2CAddress = number | { address: number; stop: boolean };

interface EspruinoI2C {
  setup(options: { scl: AnyPin; sda: AnyPin; bitrate?: number }): void;
  writeTo(address: I2CAddress, ...data: Bytes[]): void;
  readFrom(address: I2CAddress, count: number): Uint8Array;
}
declare const I2C1: EspruinoI2C;

interface EspruinoSPI {
  setup(options: {
    sck?: AnyPin;
    miso?: AnyPin;
    mosi?: AnyPin;
    baud?: number;
    mode?: 0 | 1 | 2 | 3;
    order?: "msb" | "lsb";
    bits?: number;
  }): void;
  send<Data extends Bytes>(data: Data, select?: AnyPin): Data extends number | string ? Data : Uint8Array;
  write(...data: (Bytes | Pin)[]): void;
}
declare const SPI1: EspruinoSPI;
