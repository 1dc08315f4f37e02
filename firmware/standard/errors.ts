import { type Class, hide } from "./classes.js";
import type { Fields } from "./engine.js";

type ErrorClass = ErrorConstructor;

/** On Espruino an error has no `name`, and a `TypeError` is not an `Error`. */
export function mendErrors(): void {
  const { prototype } = Error;
  if (prototype.name) return;
  [Error, TypeError, SyntaxError, ReferenceError].forEach((type) => {
    type.prototype.name = (type() as unknown as { type: string }).type;
    if (type !== Error) (type.prototype as unknown as Fields).__proto__ = prototype;
  });
  prototype.message = "";
  prototype.toString = function () {
    return this.message ? `${this.name}: ${this.message}` : this.name;
  };
}

/** A class that ES5 can extend. The built-in ones return a new error, whatever `this` is. */
export function extendable(type: ErrorClass): Class {
  function Base(this: Fields, message?: string, options?: { cause?: unknown }): unknown {
    const self = this instanceof Base ? this : Object.create(Base.prototype);
    const made = new type(message);
    hide(self, "stack", made.stack);
    if (message !== undefined) hide(self, "message", made.message);
    if (options && "cause" in options) hide(self, "cause", options.cause);
    return self;
  }
  Base.prototype = Object.create(type.prototype);
  return Base as unknown as Class;
}

function defineError(name: string): Class {
  const type = extendable(Error);
  type.prototype.name = name;
  return type;
}

const rangeError = /* @__PURE__ */ (() =>
  typeof RangeError === "function" ? RangeError : defineError("RangeError"))();

export { rangeError as RangeError };

/** Where the standard has the engine throw a `TypeError`, Espruino throws an `Error`. */
export function isTypeError(error: unknown): boolean {
  return (
    error instanceof TypeError ||
    (error instanceof Error &&
      /^Can't read prop|^Field or method |^Function ".*" not found|^Expecting function/.test(error.message))
  );
}
