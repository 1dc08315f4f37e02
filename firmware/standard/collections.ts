// `Map` and `Set` as lists. Espruino's objects are lists too, so that a hash table would be no faster.
import { isSame } from "./engine.js";
import { createIterator, type Iterable, type Iterator, take } from "./iteration.js";

/** What the two share. Only `size` and the methods are standard. */
interface Collection {
  size: number;
  keyList: unknown[];
  valueList: unknown[];
  /** The count of entries added before each, by which an iterator finds its place again after a deletion. */
  serials: number[];
  added: number;
  clear(): void;
}

interface CollectionClass {
  new (items?: Iterable<unknown>): Collection;
  prototype: object;
}

function find({ keyList }: Collection, key: unknown): number {
  const index = keyList.indexOf(key);
  // That misses NaN, and on Espruino may find another typed array with the same contents.
  if (index < 0 ? key === key : isSame(keyList[index], key)) return index;
  for (let at = 0; at < keyList.length; at++) {
    if (key === key ? isSame(keyList[at], key) : keyList[at] !== keyList[at]) return at;
  }
  return -1;
}

function put(collection: Collection, key: unknown, value: unknown): Collection {
  let index = find(collection, key);
  if (index < 0) {
    index = collection.size++;
    collection.keyList.push(key);
    collection.serials.push(collection.added++);
  }
  collection.valueList[index] = value;
  return collection;
}

function walk<Item>(collection: Collection, itemOf: (key: unknown, value: unknown) => Item): Iterator<Item> {
  let index = 0;
  let lastSerial = -1;
  function hasMore(): boolean {
    while (index && !(collection.serials[index - 1] <= lastSerial)) index--;
    return index < collection.size;
  }
  return createIterator(hasMore, () => {
    lastSerial = collection.serials[index];
    return itemOf(collection.keyList[index], collection.valueList[index++]);
  });
}

function defineCollection(isMap: boolean): CollectionClass {
  function Type(this: Collection, items?: Iterable<unknown[]>): void {
    this.added = 0;
    this.clear();
    take(items || []).forEach((item) => put(this, isMap ? item[0] : item, isMap ? item[1] : item));
  }
  const methods: Record<string, (this: Collection, first: never, second: never) => unknown> = Type.prototype;
  methods.clear = function () {
    this.size = 0;
    this.keyList = [];
    this.valueList = [];
    this.serials = [];
  };
  methods.toJSON = () => ({});
  methods.has = function (key) {
    return find(this, key) >= 0;
  };
  methods.delete = function (key) {
    const index = find(this, key);
    if (index < 0) return false;
    this.size--;
    [this.keyList, this.valueList, this.serials].forEach((list) => list.splice(index, 1));
    return true;
  };
  methods.forEach = function (visit: (value: unknown, key: unknown, all: Collection) => void, self) {
    const iterator = walk(this, (key, value) => visit.call(self, value, key, this));
    while (!iterator.next().done);
  };
  methods.keys = function () {
    return walk(this, (key) => key);
  };
  methods.values = function () {
    return walk(this, (_, value) => value);
  };
  methods.entries = function () {
    return walk(this, (key, value) => [key, value]);
  };
  methods.$$iterator = isMap ? methods.entries : methods.values;
  methods[isMap ? "set" : "add"] = function (key, value) {
    return put(this, key, isMap ? value : key);
  };
  if (isMap) {
    methods.get = function (key) {
      return this.valueList[find(this, key)];
    };
  }
  return Type as unknown as CollectionClass;
}

export const Map = /* @__PURE__ */ defineCollection(true);
export const Set = /* @__PURE__ */ defineCollection(false);
