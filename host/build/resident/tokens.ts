// Espruino's pretokenised form of source text, which is smaller and which it reads faster. The codes are `LEX_TYPES` of
// its jslex.h, which it keeps fixed for its own tools. Text here is of bytes, one in each character.
import { tokenizer, tokTypes } from "acorn";

const enum Code {
  FirstWord = 0x8a,
  /** A length of two bytes, the lower first, and that many bytes. */
  RawString = 0xd2,
  Zero = 0xd3,
  Byte = 0xd4,
  TwoBytes = 0xd5,
}

const WORDS = (
  "== === != !== <= << <<= >= >> >>> >>= >>>= += -= ++ -- *= /= %= &= && |= || ^= => " +
  "if else do while for break continue function return var let const this throw try catch finally true false null " +
  "undefined new in instanceof switch case default delete typeof void"
).split(" ");

const BASE64 = /^atob\("([\w+/=]+)"\)/;
const text = String.fromCharCode;

/** `word` is not behind a dot. */
function codeOf(word: string): string {
  if (WORDS.includes(word)) return text(Code.FirstWord + WORDS.indexOf(word));
  const value = /^\d+$/.test(word) ? Number(word) : NaN;
  if (value === 0) return text(Code.Zero);
  if (value >= 10 && value < 0x80) return text(Code.Byte, value);
  return value >= 0x80 && value < 0x8000 ? text(Code.TwoBytes, value & 0xff, value >> 8) : word;
}

/**
 * Boot code as it is stored. Only its first expression in brackets, which has the resident, is changed. Machine code that it has
 * in base64 becomes bytes, on a multiple of four from the start, so that it can run where it lies.
 */
export function pretokenise(code: string): string {
  let stored = "";
  let depth = 0;
  let skipUntil = 0;
  let last = "";
  for (const { type, start, end } of tokenizer(code, { ecmaVersion: 5 })) {
    if (start < skipUntil) continue;
    const word = code.slice(start, end);
    const base64 = word === "atob" && BASE64.exec(code.slice(start));
    if (base64) {
      const bytes = atob(base64[1]);
      stored +=
        " ".repeat(-(stored.length + 3) & 3) +
        text(Code.RawString, bytes.length & 0xff, bytes.length >> 8) +
        bytes;
      skipUntil = start + base64[0].length;
      last = "";
      continue;
    }
    const next = last === "." ? word : codeOf(word);
    const wouldJoin = /^(\w\w|\+\+|--)$/.test((last.slice(-1) + next[0]).replaceAll("$", "_"));
    stored += wouldJoin ? ` ${next}` : next;
    last = next === word ? word : "";
    if (type === tokTypes.parenL) depth++;
    if (type === tokTypes.parenR && --depth === 0) return stored + code.slice(end);
  }
  return stored;
}

/** Source text that means the same as stored boot code. */
export function expandTokens(stored: string): string {
  let code = "";
  for (let at = 0; at < stored.length;) {
    const first = stored.charCodeAt(at++);
    const low = stored.charCodeAt(at);
    const both = low | (stored.charCodeAt(at + 1) << 8);
    if (first < Code.FirstWord) code += text(first);
    else if (first === Code.RawString) {
      code += ` atob("${btoa(stored.slice(at + 2, at + 2 + both))}")`;
      at += 2 + both;
    } else if (first >= Code.Zero) {
      code += ` ${[0, low, both][first - Code.Zero]} `;
      at += first - Code.Zero;
    } else code += ` ${WORDS[first - Code.FirstWord]} `;
  }
  return code;
}
