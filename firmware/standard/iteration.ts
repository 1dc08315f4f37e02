// The iteration protocol without symbols: the compiler turns `[Symbol.iterator]` into `.$$iterator`.
import { type Fields, isArray, isString, isTypedArray } from "./engine.js";

export interface Step<Item> {
  value: Item | undefined;
  done: boolean;
}

export interface Iterator<Item> {
  next(): Step<Item>;
  return?(): unknown;
  $$iterator?(): Iterator<Item>;
}

export type Iterable<Item> = ArrayLike<Item> | Iterator<Item> | { $$iterator(): Iterator<Item> };

/** The iterator ends for good the first time that `hasMore` is false. */
export function createIterator<Item>(hasMore: () => boolean, takeNext: () => Item): Iterator<Item> {
  let done = false;
  return {
    next() {
      done = done || !hasMore();
      return { value: done ? undefined : takeNext(), done };
    },
    $$iterator() {
      return this;
    },
  };
}

export function iterateList<Item>(list: ArrayLike<unknown>, itemAt: (index: number) => Item): Iterator<Item> {
  let index = 0;
  return createIterator(
    () => index < list.length,
    () => itemAt(index++),
  );
}

/** A string's code points. An engine without `Array.from` has no surrogates to join. */
export function characters(text: string): ArrayLike<string> {
  const from = (Array as { from?(text: string): string[] }).from;
  return from ? from(text) : text;
}

export function isList(value: unknown): boolean {
  return isArray(value) || isString(value) || isTypedArray(value);
}

export function iterate<Item>(source: Iterable<Item>): Iterator<Item> {
  const iterator = source as Iterator<Item>;
  if (iterator.$$iterator) return iterator.$$iterator();
  if ((source as Fields).next) return iterator;
  const list = (isString(source) ? characters(source) : source) as ArrayLike<Item>;
  if (list.length === undefined) throw new TypeError("not iterable");
  return iterateList(list, (index) => list[index]);
}

/** The first `count` items, or all of them. An array is returned as it is. */
export function take<Item>(source: Iterable<Item>, count = Infinity): Item[] {
  if (Array.isArray(source)) return source;
  const items: Item[] = [];
  const iterator = iterate(source);
  while (items.length < count) {
    const step = iterator.next();
    if (step.done) return items;
    items.push(step.value as Item);
  }
  if (iterator.return) iterator.return();
  return items;
}

/** Holes become `undefined`. */
export function append<Item>(target: Item[], items: ArrayLike<Item>): Item[] {
  for (let index = 0; index < items.length; index++) target.push(items[index]);
  return target;
}

/** Stands in for `Symbol` in tslib, which looks no further than this. */
export const Symbol = /* @__PURE__ */ (() => {
  const keys = (): void => undefined;
  keys.iterator = "$$iterator";
  keys.asyncIterator = "$$asyncIterator";
  return keys;
})();
