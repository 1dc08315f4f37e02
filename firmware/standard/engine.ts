// The files of this folder stand in for standard built-ins that an engine lacks or gets wrong, and an image carries those
// that its app uses. An export that has a built-in's name replaces it; a method takes its receiver first. They are
// compiled as they are written, so they may use only what every engine gets right.

export type Callable = (...values: unknown[]) => unknown;
export type Fields = Record<string, unknown>;

declare const E: { getAddressOf(value: unknown): number };

/** Only there does every object have `clone`. The simulator's model of Espruino does not count. */
export function isEspruino(): boolean {
  return !!({} as Fields).clone;
}

export function isArray(value: unknown): value is unknown[] {
  return Array.isArray(value);
}

export function isTypedArray(value: unknown): boolean {
  return !!value && !!(value as Fields).subarray;
}

export function isString(value: unknown): value is string {
  return typeof value === "string";
}

export function isNumber(value: unknown): value is number {
  return typeof value === "number";
}

export function isDate(value: unknown): value is Date {
  return value instanceof Date;
}

export function isPromise(value: unknown): boolean {
  return !!value && typeof (value as Fields).then === "function";
}

export function isRegExp(value: unknown): value is RegExp {
  return value instanceof RegExp;
}

export function isArrayBuffer(value: unknown): boolean {
  return value instanceof ArrayBuffer;
}

/** `===`, which on Espruino compares typed arrays by their contents and other objects by their `valueOf`. */
export function isSame(left: unknown, right: unknown): boolean {
  return left && typeof left === "object" && isEspruino()
    ? E.getAddressOf(left) === E.getAddressOf(right)
    : left === right;
}

/**
 * For a receiver whose type is not known when the app is built. `choices` holds tests, each followed by the helper for
 * a receiver that passes it. The result has that helper as its method `name`, or else is the receiver.
 */
export function withHelper(receiver: unknown, name: string, choices: Callable[]): unknown {
  for (let at = 0; at < choices.length; at += 2) {
    if (!choices[at](receiver)) continue;
    const standIn: Fields = {};
    standIn[name] = choices[at + 1].bind(0, receiver);
    return standIn;
  }
  return receiver;
}

/** A helper as its class's prototype would hold it. */
export function asMethod(helper: Callable): Callable {
  return function (this: unknown, ...values: unknown[]) {
    return helper(this, ...values);
  };
}

/** Counts a negative position from the end, and keeps it within `0..length`. */
export function positionIn(length: number, position: number | undefined, absent: number): number {
  if (position === undefined) return absent;
  const whole = (position < 0 ? Math.ceil(position) : Math.floor(position)) || 0;
  return whole < 0 ? Math.max(length + whole, 0) : Math.min(whole, length);
}
