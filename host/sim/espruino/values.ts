// Espruino's strings are bytes, and most of its API takes a string, an array or a typed array alike.

export function toText(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) {
    text += String.fromCharCode.apply(null, bytes.subarray(at, at + 8192) as unknown as number[]);
  }
  return text;
}

export function toBytes(value: unknown): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (typeof value === "number") return Uint8Array.of(value);
  if (typeof value !== "string") return Uint8Array.from(value as ArrayLike<number>);
  const bytes = new Uint8Array(value.length);
  for (let index = 0; index < value.length; index++) bytes[index] = value.charCodeAt(index);
  return bytes;
}

/** `jsvIterateCallback`: the bytes of numbers, strings and arrays, however they are nested. */
export function flatten(value: unknown): Uint8Array {
  if (typeof value === "number" || typeof value === "boolean") return Uint8Array.of(Number(value));
  if (typeof value === "string" || value instanceof ArrayBuffer || ArrayBuffer.isView(value))
    return toBytes(value);
  if (Array.isArray(value)) return Uint8Array.from(Array.from(value, (item) => [...flatten(item)]).flat());
  if (!(value instanceof Object)) throw new TypeError(`Expecting Number or iterable, got ${String(value)}`);
  const { callback, data, count } = value as { callback?: unknown; data?: unknown; count?: unknown };
  if (typeof callback === "function") return flatten(callback() ?? []);
  if (data !== undefined && typeof count === "number")
    return flatten(Array.from({ length: count }, () => data));
  throw new TypeError(
    `If specifying an object, it must be of the form {data : ..., count : N} or {callback : fn} - got ${JSON.stringify(value)}`,
  );
}

type Items = Uint8Array | Uint16Array | Int8Array | Int16Array;

/** `E.mapInPlace`: cuts `from` into items of `bits`, the highest first or if that is negative the lowest, and maps each. */
export function mapInPlace(
  from: Items,
  to: Items,
  map?: ArrayLike<number> | ((item: number, index: number) => number),
  bits = 0,
): void {
  const size = 8 * from.BYTES_PER_ELEMENT;
  const width = Math.abs(bits) || size;
  for (let index = 0; index < to.length && index * width < from.length * size; index++) {
    let item = 0;
    for (let step = 0, at = index * width; step < width; step++, at++) {
      const bit = (from[Math.floor(at / size)] >> (bits < 0 ? at % size : size - 1 - (at % size))) & 1;
      item |= bit << (bits < 0 ? step : width - 1 - step);
    }
    to[index] =
      typeof map === "function" ? map(item, Math.floor((index * width) / size)) : map ? map[item] : item;
  }
}

type Listener = (value: unknown) => void;

/** The events that any Espruino object can have. */
export interface Emitter {
  on(event: string, listener: Listener): void;
  listeners(event: string): Listener[] | undefined;
  removeAllListeners(event?: string): void;
  /** False if nobody listened. */
  emit(event: string, value: unknown): boolean;
}

export function createEmitter(): Emitter {
  const listeners = new Map<string, Listener[]>();
  return {
    on: (event, listener) => void listeners.set(event, [...(listeners.get(event) ?? []), listener]),
    listeners: (event) => listeners.get(event),
    removeAllListeners: (event) => (event === undefined ? listeners.clear() : void listeners.delete(event)),
    emit(event, value) {
      listeners.get(event)?.forEach((listener) => listener(value));
      return listeners.has(event);
    },
  };
}
