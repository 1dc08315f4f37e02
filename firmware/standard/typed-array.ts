import { from as arrayFrom } from "./array.js";
import { positionIn } from "./engine.js";
import type { Iterable } from "./iteration.js";
import { replaceItem, type Visitor } from "./list.js";

export * from "./list.js";

/** Stands for every type of typed array. */
type Typed = Uint8Array;
type TypedClass = new (items: ArrayLike<number>) => Typed;

function like(model: Typed, items: ArrayLike<number>): Typed {
  return new (model.constructor as TypedClass)(items);
}

export function from(
  type: TypedClass,
  source: Iterable<number>,
  convert?: (item: number, index: number) => number,
): Typed {
  return new type(arrayFrom(source, convert));
}

export function of(type: TypedClass, ...items: number[]): Typed {
  return new type(items);
}

/** Espruino's `slice` and `filter` give plain arrays. */
export function slice(list: Typed, start?: number, end?: number): Typed {
  return like(list, list.slice(start, end));
}

export function filter(list: Typed, test: Visitor<number, unknown>, self?: unknown): Typed {
  return like(list, list.filter(test, self));
}

/** Espruino's view would reach past the end of `list`. */
export function subarray(list: Typed, start?: number, end?: number): Typed {
  const { length } = list;
  return list.subarray(positionIn(length, start, 0), positionIn(length, end, length));
}

export function every(list: Typed, test: Visitor<number, unknown>, self?: unknown): boolean {
  return [].every.call(list, test, self);
}

export function some(list: Typed, test: Visitor<number, unknown>, self?: unknown): boolean {
  return [].some.call(list, test, self);
}

export function toReversed(list: Typed): Typed {
  return like(list, list).reverse();
}

export function toSorted(list: Typed, compare?: (left: number, right: number) => number): Typed {
  return like(list, list).sort(compare);
}

function withItem(list: Typed, position: number, item: number): Typed {
  return replaceItem(like(list, list), position, item);
}

export { withItem as with };
