import { type Fields, isArray, isDate, isEspruino, isRegExp, isSame } from "./engine.js";
import { type Iterable, take } from "./iteration.js";

/** Espruino does not put indexes first. */
export function keys(object: object): string[] {
  const all = Object.keys(object);
  for (let at = 0, indexes = 0; at < all.length; at++) {
    const key = all[at];
    if (String(+key >>> 0) !== key) continue;
    let place = indexes++;
    while (place && +all[place - 1] > +key) place--;
    all.splice(at, 1);
    all.splice(place, 0, key);
  }
  return all;
}

export function values(object: Fields): unknown[] {
  const found: unknown[] = [];
  keys(object).forEach((key) => found.push(object[key]));
  return found;
}

export function entries(object: Fields): [string, unknown][] {
  return keys(object).map((key) => [key, object[key]]);
}

export function fromEntries(pairs: Iterable<[string, unknown]>): Fields {
  const object: Fields = {};
  take(pairs).forEach((pair) => {
    object[pair[0]] = pair[1];
  });
  return object;
}

/** Espruino's takes nothing but plain objects, and calls getters without their object. */
export function assign(target: Fields, ...sources: Fields[]): Fields {
  sources.forEach((source) =>
    Object.keys(source || {}).forEach((key) => {
      target[key] = source[key];
    }),
  );
  return target;
}

export function create(prototype: object | null, properties?: PropertyDescriptorMap): object {
  return Object.defineProperties(Object.create(prototype), properties || {});
}

export function hasOwn(object: object, key: string): boolean {
  return Object.prototype.hasOwnProperty.call(object, key);
}

export function is(left: unknown, right: unknown): boolean {
  if (left === 0 && right === 0) return 1 / left === 1 / right;
  return isSame(left, right) || (left !== left && right !== right);
}

/** Espruino cannot freeze an object. */
function unchanged(object: object): object {
  return object;
}

export { unchanged as freeze, unchanged as preventExtensions, unchanged as seal };

/** What `for…in` visits. Compiled to ES5, a class would show its methods there too. */
export function keysIn(object: object): string[] {
  if (!object) return [];
  const own = keys(object);
  const prototype = Object.getPrototypeOf(object);
  if (!prototype || hasOwn(prototype, "constructor")) return own;
  return own.concat(keysIn(prototype).filter((key) => own.indexOf(key) < 0));
}

/** Reads a property, unless it is one that Espruino gives every object, such as `on` and `clone`. */
export function ownValue(object: Fields, key: string): unknown {
  const value = object[key];
  return typeof value === "function" && value === ({} as Fields)[key] ? undefined : value;
}

/** `key in object`, apart from those same properties. */
export function hasKey(key: string, object: Fields): boolean {
  return key in object && (typeof object[key] !== "function" || !!ownValue(object, key));
}

/** `object[key] = value`. Espruino would keep the other value, if working out this one has added that key. */
export function setValue(object: Fields, key: string, value: unknown): unknown {
  object[key] = value;
  return value;
}

declare const global: unknown;

function tagOfThis(this: unknown): string {
  const type = this === global ? "undefined" : this === null ? "null" : typeof this;
  let tag = type[0].toUpperCase() + type.slice(1);
  if (isArray(this)) tag = "Array";
  else if (isDate(this)) tag = "Date";
  else if (isRegExp(this)) tag = "RegExp";
  else if (this instanceof Error) tag = "Error";
  return `[object ${tag}]`;
}

/** Gives `Object.prototype.toString`, which on Espruino is the same as `String`. */
export function tagger(): () => string {
  return isEspruino() ? tagOfThis : Object.prototype.toString;
}
