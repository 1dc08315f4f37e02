// The standard library that an app gets: what its engine has built in, and what firmware/standard adds or mends.
import { type BuiltIns, isBuiltIn, TYPED_ARRAY } from "../../../boards/built-ins/index.js";
import * as arrayBuffer from "../../../firmware/standard/array-buffer.js";
import * as array from "../../../firmware/standard/array.js";
import * as collections from "../../../firmware/standard/collections.js";
import * as date from "../../../firmware/standard/date.js";
import * as json from "../../../firmware/standard/json.js";
import * as math from "../../../firmware/standard/math.js";
import * as number from "../../../firmware/standard/number.js";
import * as object from "../../../firmware/standard/object.js";
import * as promise from "../../../firmware/standard/promise.js";
import * as regexp from "../../../firmware/standard/regexp.js";
import * as string from "../../../firmware/standard/string.js";
import * as typedArray from "../../../firmware/standard/typed-array.js";

/** A file of firmware/standard and one of its exports, as in `array.flat`. */
export type Helper = `${string}.${string}`;

/** By class: the file with its helpers, and what that exports. */
const HELPER_FILES = new Map<string, [file: string, exports: object]>([
  ["Array", ["array", array]],
  ["ArrayBuffer", ["array-buffer", arrayBuffer]],
  ["Date", ["date", date]],
  ["JSON", ["json", json]],
  ["Math", ["math", math]],
  ["Number", ["number", number]],
  ["Object", ["object", object]],
  ["Promise", ["promise", promise]],
  ["RegExp", ["regexp", regexp]],
  ["String", ["string", string]],
  ["TypedArray", ["typed-array", typedArray]],
]);

const GLOBAL_HELPERS = new Map<string, Helper>([
  ["Map", "collections.Map"],
  ["Set", "collections.Set"],
  ["Promise", "promise.Promise"],
  ["RangeError", "errors.RangeError"],
  ["parseFloat", "number.parseFloat"],
]);

/** Classes of which an app never gets the engine's own, and the prototypes that it gets instead. */
const REPLACED = new Map<string, object>([
  ["Map", { ...collections.Map.prototype, size: 0 }],
  ["Set", { ...collections.Set.prototype, size: 0 }],
  ["Promise", promise.Promise.prototype],
]);

/** The symbols that the compiler turns into names. */
export const ITERATOR_KEYS: ReadonlyMap<string, string> = new Map([
  ["iterator", "$$iterator"],
  ["asyncIterator", "$$asyncIterator"],
]);

/** What an owner, such as `Math` or `Array.prototype`, is in this process. It shows which members are standard. */
export function hostObjectOf(owner: string): Record<string, unknown> | undefined {
  if (owner === "global") return globalThis as Record<string, unknown>;
  const [name, prototype] = owner.split(".");
  const type = name === "TypedArray" ? Object.getPrototypeOf(Uint8Array) : hostObjectOf("global")?.[name];
  const object = prototype ? type?.prototype : type;
  return Object(object) === object ? object : undefined;
}

/** The owner of the members that TypeScript's library declares in this interface. */
export function ownerOfInterface(name: string): string | undefined {
  const [, base, isStatic] = /^(?:Readonly)?(.+?)(Constructor)?$/.exec(name) ?? [];
  if (/^(Math|JSON|Atomics)$/.test(base)) return base;
  if (base === "IteratorObject") return "Iterator.prototype";
  const type = TYPED_ARRAY.test(base) ? "TypedArray" : base;
  return typeof hostObjectOf(type) === "function" ? `${type}${isStatic ? "" : ".prototype"}` : undefined;
}

export function helperFor(owner: string, name: string): Helper | undefined {
  if (owner === "global") return GLOBAL_HELPERS.get(name);
  const [file, exports = {}] = HELPER_FILES.get(owner.split(".")[0]) ?? [];
  return Object.hasOwn(exports, name) && Object.hasOwn(hostObjectOf(owner) ?? {}, name)
    ? `${file}.${name}`
    : undefined;
}

/** The value of a standard constant, such as `Number.EPSILON`. The compiler writes it out. */
export function constantOf(owner: string, name: string): number | undefined {
  const value = Object.getOwnPropertyDescriptor(hostObjectOf(owner) ?? {}, name)?.value;
  return /^[A-Z]/.test(name) && typeof value === "number" ? value : undefined;
}

/** Whether an app can use this member, on an engine with these built-ins. */
export function isOffered(builtIns: BuiltIns, owner: string, name: string): boolean {
  if (helperFor(owner, name) || constantOf(owner, name) !== undefined) return true;
  if (owner === "Symbol" && ITERATOR_KEYS.has(name)) return true;
  if (owner.startsWith("TypedArray") && name === "BYTES_PER_ELEMENT") return true;
  const replacement = REPLACED.get(owner.split(".")[0]);
  if (replacement) return owner.endsWith(".prototype") ? name in replacement : name === "prototype";
  return isBuiltIn(builtIns, owner, name);
}
