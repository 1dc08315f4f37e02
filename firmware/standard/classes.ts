import { type Callable, type Fields, isEspruino } from "./engine.js";

export interface Class extends Callable {
  new (...values: unknown[]): unknown;
  prototype: Fields;
}

/** Espruino looks for a function's properties nowhere but in the function, so each inherited static gets an accessor. */
export function extend(derived: Class & Fields, base: Class & Fields): void {
  derived.prototype = Object.create(base.prototype);
  // Espruino sets this only at the first `new`, which a base class may never see.
  hide(base.prototype, "constructor", base);
  hide(derived.prototype, "constructor", derived);
  (Object as unknown as { setPrototypeOf: Callable }).setPrototypeOf(derived, base);
  Object.getOwnPropertyNames(base).forEach((key) => {
    if (key in derived) return;
    const inherited = Object.getOwnPropertyDescriptor(base, key) as PropertyDescriptor;
    const forwarding = {
      get: () => base[key],
      set(this: Fields, value: unknown) {
        hide(this, key, value);
      },
    };
    const isShared = inherited.get || typeof inherited.value === "function";
    Object.defineProperty(derived, key, isShared ? inherited : forwarding);
  });
}

/** Defines a property that is not enumerable. Espruino ignores that, but hides any whose name starts with `\xff`. */
export function hide<Value>(object: object, key: string, value: Value): Value {
  Object.defineProperty(object, key, { value, writable: true, configurable: true });
  return value;
}

function findProperty(start: Fields, key: string): PropertyDescriptor | undefined {
  for (let owner = start; owner && owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
    const found = Object.getOwnPropertyDescriptor(owner, key);
    if (found) return found;
  }
  return undefined;
}

/** Kaluma 1.2 calls the setter that is farthest up the prototypes, unless the object has its own. */
export function keepNearestSetter(self: Fields, key: string): void {
  if (!isEspruino()) Object.defineProperty(self, key, findProperty(self, key) as PropertyDescriptor);
}

/** An object whose `value` is what `super[key]` is in a method of `self`. TypeScript would run a getter on the prototype. */
export function superProperty(home: Fields, key: string, self: Fields): { value: unknown } {
  const found = findProperty(home, key);
  return {
    get value(): unknown {
      return found && found.get ? found.get.call(self) : home[key];
    },
    set value(value: unknown) {
      if (found && found.set) found.set.call(self, value);
      else self[key] = value;
    },
  };
}

export function superMethod(home: Fields, key: string, self: Fields): Callable {
  return (...values) => (superProperty(home, key, self).value as Callable).apply(self, values);
}

/** `new type(...values)`. On Espruino a bound function is no constructor, and a built-in class needs no `new`. */
export function construct(type: Class, values: unknown[]): unknown {
  if (!isEspruino()) return new ((type.bind as Callable)(0, ...values) as Class)();
  const self = Object.create(type.prototype);
  return type.call(self, ...values) || self;
}
