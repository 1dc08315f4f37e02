// The globals of Kaluma 1.2 that the simulator has too. A pin is its GP number.
// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- an import would make this a module
/// <reference path="./jerryscript.d.ts" />

declare const LOW: number, HIGH: number;
declare const INPUT: number, OUTPUT: number, INPUT_PULLUP: number, INPUT_PULLDOWN: number;
declare const FALLING: number, RISING: number, CHANGE: number;
declare const board: { name: string; LED: number };
declare const console: { log(...values: unknown[]): void; error(...values: unknown[]): void };

declare function pinMode(pin: number | number[], mode?: number): void;
declare function digitalRead(pin: number): number;
declare function digitalWrite(pin: number | number[], level?: number): void;
declare function digitalToggle(pin: number): void;
declare function analogRead(pin: number): number;
declare function analogWrite(pin: number, duty?: number, frequency?: number): void;
declare function setWatch(
  action: (pin: number) => void,
  pin: number,
  edges?: number,
  debounceMs?: number,
): number;
declare function clearWatch(id: number): void;
declare function millis(): number;
declare function micros(): number;
declare function delay(ms: number): void;
declare function delayMicroseconds(us: number): void;
declare function require(name: string): unknown;
