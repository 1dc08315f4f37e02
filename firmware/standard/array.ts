import { isArray } from "./engine.js";
import { append, type Iterable, take } from "./iteration.js";
import { replaceItem, type Visitor } from "./list.js";

export * from "./list.js";

type Comparison<Item> = (left: Item, right: Item) => number;

export function from<Item>(
  source: Iterable<Item>,
  convert?: (item: Item, index: number) => Item,
  self?: unknown,
): Item[] {
  const items = take(source);
  const result: Item[] = [];
  for (let index = 0; index < items.length; index++)
    result.push(convert ? convert.call(self, items[index], index) : items[index]);
  return result;
}

export function of<Item>(...items: Item[]): Item[] {
  return items;
}

/** Espruino stops at an argument that is `undefined`. */
export function concat(list: unknown[], ...others: unknown[]): unknown[] {
  return others.reduce(
    (all: unknown[], other) => all.concat(isArray(other) ? other : [other]),
    list.concat(),
  );
}

export function flat(list: unknown[], depth = 1): unknown[] {
  const result: unknown[] = [];
  list.forEach((item) => append(result, depth >= 1 && isArray(item) ? flat(item, depth - 1) : [item]));
  return result;
}

export function flatMap<Item>(list: Item[], convert: Visitor<Item, unknown>, self?: unknown): unknown[] {
  return flat(map(list, convert, self));
}

/** Espruino's result is too short if it ends in holes, or on 2v26 in `undefined`. */
export function map<Item>(list: Item[], convert: Visitor<Item, unknown>, self?: unknown): unknown[] {
  const result = new Array(list.length);
  list.forEach((item, index) => {
    result[index] = convert.call(self, item, index, list);
  });
  return result;
}

/** Espruino's own is not stable. */
export function sort<Item>(list: Item[], compare?: Comparison<Item>): Item[] {
  if (!compare) return list.sort();
  const items = append([], list);
  const isLast = (index: number): number => +(items[index] === undefined);
  items
    .map((_, index) => index)
    .sort((a, b) => (isLast(a) + isLast(b) ? isLast(a) - isLast(b) : compare(items[a], items[b])) || a - b)
    .forEach((source, index) => {
      list[index] = items[source];
    });
  return list;
}

export function toReversed<Item>(list: Item[]): Item[] {
  return append<Item>([], list).reverse();
}

export function toSorted<Item>(list: Item[], compare?: Comparison<Item>): Item[] {
  return sort(append([], list), compare);
}

export function toSpliced<Item>(list: Item[], ...change: [number, number, ...Item[]]): Item[] {
  const copy = append([], list);
  if (change.length) copy.splice(...change);
  return copy;
}

function withItem<Item>(list: Item[], position: number, item: Item): Item[] {
  return replaceItem(append([], list), position, item);
}

export { withItem as with };

/** An object whose `length` can be assigned, as an array's cannot be on Espruino. Anything else is returned as it is. */
export function resizable(list: unknown): unknown {
  if (!isArray(list)) return list;
  return {
    get length(): number {
      return list.length;
    },
    set length(length: number) {
      if (length > list.length) {
        list[length - 1] = 0;
        delete list[length - 1];
      } else list.splice(length, list.length);
    },
  };
}
