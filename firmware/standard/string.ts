import { type Callable, isRegExp } from "./engine.js";
import { iterate, type Iterator } from "./iteration.js";

export { at } from "./list.js";

type Pattern = string | RegExp;

/** The order in which the default collation puts ASCII, letters aside. */
const COLLATION = "\t\n\r _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$";

export function fromCodePoint(...points: number[]): string {
  const unitsOf = (point: number): string =>
    point > 0xffff
      ? String.fromCharCode(0xd7c0 + (point >> 10), 0xdc00 + (point & 0x3ff))
      : String.fromCharCode(point);
  return points.map(unitsOf).join("");
}

export function raw(parts: { raw: string[] }, ...values: unknown[]): string {
  return parts.raw.reduce((text, part, index) => text + String(values[index - 1]) + part);
}

export function codePointAt(text: string, index = 0): number | undefined {
  const unit = text.charCodeAt(index);
  const next = text.charCodeAt(index + 1);
  if (unit >> 10 === 0x36 && next >> 10 === 0x37) return ((unit - 0xd7c0) << 10) + (next & 0x3ff);
  return isNaN(unit) ? undefined : unit;
}

/** Espruino leaves `undefined` out. */
export function concat(text: string, ...values: unknown[]): string {
  return values.reduce((all: string, value) => all + String(value), text);
}

/** `text += more`, in a form that the minifier does not turn into that again. */
export function appended(text: string, more: string): string {
  return text + more;
}

export function trimEnd(text: string): string {
  return `.${text}`.trim().slice(1);
}

export function trimStart(text: string): string {
  return `${text}.`.trim().slice(0, -1);
}

export { trimEnd as trimRight, trimStart as trimLeft };

/** Right for ASCII. Other characters come after it, in the order of their codes. */
export function localeCompare(text: string, other: string): number {
  const rankOf = (character: string): number => {
    const rank = COLLATION.indexOf(character);
    return rank < 0 ? COLLATION.length + character.toLowerCase().charCodeAt(0) : rank;
  };
  let order = 0;
  for (let at = 0; !order && at < text.length && at < other.length; at++)
    order = rankOf(text[at]) - rankOf(other[at]);
  // Of strings that differ only in case, the one in lower case is first.
  order = order || text.length - other.length || +(text < other) - +(text > other);
  return order && order / Math.abs(order);
}

function isGlobal(pattern: Pattern): boolean {
  return isRegExp(pattern) && /g/.test((pattern as { flags?: string }).flags || "");
}

/** The first match, or all of them. */
function matchesOf(text: string, pattern: Pattern, wantsAll: boolean): RegExpExecArray[] {
  const flags = `${(pattern as { flags?: string }).flags || ""}`.replace("g", "");
  const copy = isRegExp(pattern) && new RegExp(pattern.source, `${flags}g`);
  const matches: RegExpExecArray[] = [];
  for (let at = 0; at <= text.length && (wantsAll || !matches.length);) {
    let found: RegExpExecArray | null;
    if (copy) {
      copy.lastIndex = at;
      found = copy.exec(text);
    } else {
      found = [String(pattern)] as RegExpExecArray;
      found.index = found[0] ? text.indexOf(found[0], at) : at;
    }
    if (!found || found.index < 0) break;
    matches.push(found);
    at = found.index + (found[0].length || 1);
  }
  return matches;
}

export function match(text: string, pattern: Pattern): RegExpMatchArray | null {
  const found = text.match(isRegExp(pattern) ? pattern : new RegExp(pattern));
  // Espruino has an empty array for no match of a global pattern.
  return found && found.length ? found : null;
}

export function matchAll(text: string, pattern: Pattern): Iterator<RegExpExecArray> {
  return iterate(matchesOf(text, isRegExp(pattern) ? pattern : new RegExp(pattern), true));
}

export function search(text: string, pattern: Pattern): number {
  const found = matchesOf(text, isRegExp(pattern) ? pattern : new RegExp(pattern), false)[0];
  return found ? found.index : -1;
}

/** Fills in `$&`, `$1` and the like. */
function expand(template: string, found: RegExpExecArray, text: string): string {
  return template.replace(/\$[$&`'1-9]/g, (mark) => {
    const kind = mark[1];
    if (kind === "$") return kind;
    if (kind === "&") return found[0];
    if (kind === "`") return text.slice(0, found.index);
    if (kind === "'") return text.slice(found.index + found[0].length);
    return +kind < found.length ? found[+kind] || "" : mark;
  });
}

export function replace(text: string, pattern: Pattern, by: string | Callable, wantsAll?: boolean): string {
  let result = "";
  let end = 0;
  matchesOf(text, pattern, wantsAll || isGlobal(pattern)).forEach((found) => {
    const put = typeof by === "function" ? by(...found, found.index, text) : expand(String(by), found, text);
    result += text.slice(end, found.index) + String(put);
    end = found.index + found[0].length;
  });
  return result + text.slice(end);
}

export function replaceAll(text: string, pattern: Pattern, by: string | Callable): string {
  return replace(text, pattern, by, true);
}

/** Espruino has no limit, leaves out a pattern's groups, and never ends on a pattern that matches nothing. */
export function split(text: string, separator: Pattern, limit = -1): string[] {
  let parts: string[] = [];
  if (isRegExp(separator)) {
    const matches = matchesOf(text, separator, true);
    let end = 0;
    matches.forEach((found) => {
      if (found.index === text.length || found.index + found[0].length === end) return;
      parts = parts.concat(text.slice(end, found.index), found.slice(1));
      end = found.index + found[0].length;
    });
    if (text || !matches.length) parts.push(text.slice(end));
  } else parts = text.split(separator);
  return limit < 0 ? parts : parts.slice(0, Math.min(limit, parts.length));
}
