import { UsageError } from "../../base/errors.js";
import { decodeText } from "../../base/text/decode.js";
import { parseHex } from "../../base/text/format.js";

export interface Capture {
  mode: "rtu" | "ascii";
  /** Runs of bytes with silence between them. */
  bursts: Uint8Array[];
}

/** A line of hex as loggers write it: perhaps a time and a direction first, brackets round bytes, a comment last. */
function hexOf(line: string): string {
  return line
    .replace(/(#|\/\/).*/, "")
    .replace(/^\s*(\[?(\d{4}-\d\d-\d\d[T ])?\d\d:\d\d:\d\d[.,]\d+Z?\]?\s+)?((tx|rx)\b:?|[<>]+\s)?/i, "")
    .replace(/[[\]<>;"]/g, " ");
}

/** Reads a capture: raw bytes, Modbus ASCII frames, or hex text. */
export function parseCapture(bytes: Uint8Array, source: string): Capture {
  if (bytes.length === 0) throw new UsageError(`${source} is empty`);
  const isMarked = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] === 0xfe && bytes[1] === 0xff);
  const text = decodeText(bytes, source, "latin1");
  const isUtf16 = isMarked || /^[\t\n -~]*$/.test(text);
  // eslint-disable-next-line no-control-regex -- text has no control characters but these
  if (/[\0-\x08\x0e-\x1f]/.test(text) || (!isUtf16 && bytes.includes(0)))
    return { mode: "rtu", bursts: [bytes] };
  const lines = text.split("\n");
  if (lines.some((line) => /^\s*:[0-9a-f]{6,}\s*$/i.test(line))) {
    return {
      mode: "ascii",
      bursts: lines
        .filter((line) => line.trim())
        .map((line) => new TextEncoder().encode(`${line.trim()}\r\n`)),
    };
  }
  const rows = lines.map((line, index) => {
    try {
      return parseHex(hexOf(line));
    } catch (error) {
      throw new UsageError(`${source}:${index + 1}: ${(error as Error).message}`);
    }
  });
  // A dump breaks its lines at a fixed width, and a log at the ends of frames.
  const filled = rows.filter((row) => row.length > 0);
  const isDump =
    filled.length > 1 &&
    filled[0].length >= 16 &&
    filled.slice(0, -1).every((row) => row.length === filled[0].length);
  return { mode: "rtu", bursts: isDump ? [Uint8Array.from(filled.flatMap((row) => [...row]))] : filled };
}
