// The methods that arrays and typed arrays share.
import { positionIn } from "./engine.js";
import { append, iterateList, type Iterator } from "./iteration.js";

export interface List<Item> {
  length: number;
  [index: number]: Item;
}

export type Visitor<Item, Result> = (item: Item, index: number, list: List<Item>) => Result;
export type Reducer<Item> = (total: unknown, item: Item, index: number, list: List<Item>) => unknown;

export function at<Item>(list: ArrayLike<Item>, position: number): Item | undefined {
  const index = position <= -1 ? list.length + Math.ceil(position) : Math.floor(Math.abs(position)) || 0;
  return index >= 0 && index < list.length ? list[index] : undefined;
}

export function copyWithin<Item>(list: List<Item>, target: number, start: number, end?: number): List<Item> {
  const { length } = list;
  const items = append([], list).slice(positionIn(length, start, 0), positionIn(length, end, length));
  const first = positionIn(length, target, 0);
  for (let index = 0; index < items.length && first + index < length; index++)
    list[first + index] = items[index];
  return list;
}

export function entries<Item>(list: List<Item>): Iterator<[number, Item]> {
  return iterateList(list, (index) => [index, list[index]]);
}

export function keys(list: List<unknown>): Iterator<number> {
  return iterateList(list, (index) => index);
}

export function values<Item>(list: List<Item>): Iterator<Item> {
  return iterateList(list, (index) => list[index]);
}

export function findLastIndex<Item>(list: List<Item>, test: Visitor<Item, unknown>, self?: unknown): number {
  let index = list.length - 1;
  while (index >= 0 && !test.call(self, list[index], index, list)) index--;
  return index;
}

export function findLast<Item>(
  list: List<Item>,
  test: Visitor<Item, unknown>,
  self?: unknown,
): Item | undefined {
  const index = findLastIndex(list, test, self);
  return index < 0 ? undefined : list[index];
}

/** Espruino does not count a negative start from the end. */
export function indexOf<Item>(list: Item[], item: Item, start?: number): number {
  return list.indexOf(item, positionIn(list.length, start, 0));
}

export function lastIndexOf<Item>(list: List<Item>, item: Item, start = Infinity): number {
  let index = start < 0 ? list.length + start : Math.min(start, list.length - 1);
  while (index >= 0 && list[index] !== item) index--;
  return Math.max(index, -1);
}

/** Espruino takes a first value of `undefined` for none. */
export function reduce<Item>(list: Item[], reducer: Reducer<Item>, total: unknown): unknown {
  list.forEach((item, index) => {
    total = reducer(total, item, index, list);
  });
  return total;
}

export function reduceRight<Item>(list: List<Item>, reducer: Reducer<Item>, ...first: unknown[]): unknown {
  let index = list.length;
  if (!index && !first.length) throw new TypeError("Reduce of empty array with no initial value");
  let total = first.length ? first[0] : list[--index];
  while (index--) total = reducer(total, list[index], index, list);
  return total;
}

/** Sets an item of a copy, as `with` does. */
export function replaceItem<Copy extends List<unknown>>(copy: Copy, position: number, item: unknown): Copy {
  const index = position < 0 ? copy.length + position : position;
  if (!(index >= 0 && index < copy.length)) throw new Error("Invalid index");
  copy[index] = item;
  return copy;
}
