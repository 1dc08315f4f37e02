import { type Fields, isArray, isNumber, isString } from "./engine.js";
import { mendDecimal } from "./number.js";
import { keys } from "./object.js";

type Converter = (this: Fields, key: string, value: unknown) => unknown;

/** Espruino has no reviver, and reads decimals a little wrong. */
export function parse(text: string, revive?: Converter): unknown {
  function visit(holder: Fields, key: string): unknown {
    let value = holder[key] as Fields | number;
    if (isNumber(value)) value = mendDecimal(value);
    else if (value && typeof value === "object") {
      const names = keys(value);
      for (let index = 0; index < names.length; index++) {
        const item = (value[names[index]] = visit(value, names[index]));
        if (item === undefined) delete value[names[index]];
      }
    }
    return revive ? revive.call(holder, key, value) : value;
  }
  return visit({ "": JSON.parse(text) }, "");
}

/** Espruino has no replacer, its own layout and order of keys, and writes a typed array as an array. */
export function stringify(
  root: unknown,
  replacer?: Converter | string[] | null,
  space?: string | number,
): string | undefined {
  const gap = (isNumber(space) ? "          ".slice(0, Math.max(space, 0)) : space || "").slice(0, 10);
  const open: unknown[] = [];

  function write(holder: Fields, key: string, indent: string): string | undefined {
    let value = holder[key] as Fields;
    if (typeof value === "object" && value !== null && value.toJSON)
      value = (value.toJSON as (key: string) => Fields)(key);
    if (typeof replacer === "function") value = replacer.call(holder, key, value) as Fields;
    if (value === undefined || typeof value === "function") return undefined;
    if (isString(value) || !value || typeof value !== "object") return JSON.stringify(value);
    if (open.indexOf(value) >= 0) throw new TypeError("Converting circular structure to JSON");
    open.push(value);
    const isList = isArray(value as unknown);
    const names = isList ? [] : isArray(replacer) ? replacer : keys(value);
    const parts: string[] = [];
    for (let index = 0; index < (isList ? (value.length as number) : names.length); index++) {
      const name = String(isList ? index : names[index]);
      const text = write(value, name, indent + gap);
      if (isList) parts.push(text || "null");
      else if (text) parts.push(JSON.stringify(name) + (gap ? ": " : ":") + text);
    }
    open.pop();
    const inside = parts.length ? indent + gap + parts.join(`,${indent}${gap}`) + indent : "";
    return isList ? `[${inside}]` : `{${inside}}`;
  }
  return write({ "": root }, "", gap && "\n");
}
