// The JSON of Espruino's Storage (jswrap_json.c), which has no quotes round a key that needs none.

const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
const STRING_OR_KEY = new RegExp(`(${STRING})(:?)`, "g");
const STRING_OR_BARE_KEY = new RegExp(String.raw`${STRING}|([\w$]+)(?=\s*:)`, "g");
const BARE_KEY = /^"([A-Za-z_]\w*|0|[1-9]\d*)"$/;

const hex = (code: number): string => code.toString(16).toUpperCase().padStart(2, "0");

/** `JSON.stringify`, for which a typed array is an array. */
export function toJson(value: unknown): string {
  const text = JSON.stringify(value, (_, part: unknown) =>
    ArrayBuffer.isView(part) ? Array.from(part as Uint8Array) : part,
  ) as string | undefined;
  return (text ?? "null").replace(/[\x7f-\xff]/g, (character) => `\\u00${hex(character.charCodeAt(0))}`);
}

/** `escapeCharacter` of jsutils.c. An octal escape must not run into a digit. */
function shortEscape(code: number, next: string): string {
  if (code === 0x0b) return "\\v";
  return code < 8 && !/[0-7]/.test(next) ? `\\${code}` : `\\x${hex(code)}`;
}

function longEscape(escape: string): string {
  if (escape === "\\v") return "\\u000b";
  const digits = /^\\(?:x(..)|([0-7]))$/.exec(escape);
  return digits ? `\\u00${digits[1] ?? `0${digits[2]}`}` : escape;
}

export function toShortJson(value: unknown): string {
  return toJson(value).replace(STRING_OR_KEY, (_, text: string, colon: string) => {
    if (colon && BARE_KEY.test(text)) return text.slice(1, -1) + colon;
    const shorten = (escape: string, code: string | undefined, at: number): string =>
      code ? shortEscape(parseInt(code, 16), text[at + escape.length]) : escape;
    return text.replace(/\\(?:u00(..)|.)/g, shorten) + colon;
  });
}

export function parseShortJson(text: string): unknown {
  return JSON.parse(
    text.replace(STRING_OR_BARE_KEY, (token, key?: string) =>
      key ? `"${key}"` : token.replace(/\\(?:x..|.)/g, longEscape),
    ),
  );
}
