// Neither function is recursive, since the smallest board has stack for only a few levels.
import { type Fields, isArray, isNumber } from "./engine.js";
import { mendDecimal } from "./number.js";
import { keys } from "./object.js";

type Converter = (this: Fields, key: string, value: unknown) => unknown;

/** An object that is being walked, and its keys that are still to do. */
interface Level {
  holder: Fields;
  names: string[];
}

function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null;
}

/** Espruino has no reviver, and reads decimals a little wrong. */
export function parse(text: string, revive?: Converter): unknown {
  const outer: Level[] = [];
  let level: Level = { holder: { "": JSON.parse(text) }, names: [""] };
  for (;;) {
    const inner = level.names.length && level.holder[level.names[0]];
    if (isObject(inner)) {
      outer.push(level);
      level = { holder: inner, names: keys(inner) };
      continue;
    }
    if (!level.names.length) level = outer.pop() as Level;
    const { holder } = level;
    const name = level.names.shift() as string;
    let value = holder[name];
    if (isNumber(value)) value = mendDecimal(value);
    if (revive) value = revive.call(holder, name, value);
    if (!outer.length) return value;
    if (value === undefined) delete holder[name];
    else holder[name] = value;
  }
}

interface Written extends Level {
  /** Absent for an object. An array has no `names`, and its next index is the count of `parts`. */
  count?: number;
  parts: string[];
  indent: string;
}

/** Espruino has no replacer, its own layout and order of keys, and writes a typed array as an array. */
export function stringify(
  root: unknown,
  replacer?: Converter | string[] | null,
  space?: string | number,
): string | undefined {
  const gap = (isNumber(space) ? "          ".slice(0, Math.max(space, 0)) : space || "").slice(0, 10);
  const outer: Written[] = [];
  let level: Written = { holder: { "": root }, names: [""], parts: [], indent: gap && "\n" };

  /** What is to be written next. */
  function nextValue({ holder, names, parts }: Written): unknown {
    const name = String(names.length ? names[0] : parts.length);
    let value = holder[name];
    if (isObject(value) && value.toJSON) value = (value.toJSON as (key: string) => unknown)(name);
    return typeof replacer === "function" ? replacer.call(holder, name, value) : value;
  }

  function enter(holder: Fields): void {
    outer.push(level);
    for (let depth = 0; depth < outer.length; depth++)
      if (outer[depth].holder === holder) throw new TypeError("Converting circular structure to JSON");
    level = { holder, names: [], parts: [], indent: level.indent + gap };
    if (isArray(holder)) level.count = holder.length;
    else level.names = isArray(replacer) ? replacer.slice() : keys(holder);
  }

  function leave({ parts, indent, count }: Written): string {
    level = outer.pop() as Written;
    const inside = parts.length ? indent + parts.join(`,${indent}`) + level.indent : "";
    return count === undefined ? `{${inside}}` : `[${inside}]`;
  }

  for (;;) {
    let text: string | undefined;
    if (level.names.length || level.parts.length < (level.count as number)) {
      const value = nextValue(level);
      if (isObject(value)) {
        enter(value);
        continue;
      }
      text = value === undefined || typeof value === "function" ? undefined : JSON.stringify(value);
    } else text = leave(level);
    if (!outer.length) return text;
    const name = level.names.shift();
    if (name === undefined) level.parts.push(text || "null");
    else if (text) level.parts.push(JSON.stringify(String(name)) + (gap ? ": " : ":") + text);
  }
}
