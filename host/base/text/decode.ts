import { UsageError } from "../errors.js";

function markedEncoding(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a mark, UTF-16 that starts in ASCII still gives itself away.
  if (bytes[0] > 0 && bytes[1] === 0 && bytes[3] === 0) return "utf-16le";
  if (bytes[0] === 0 && bytes[1] > 0 && bytes[2] === 0) return "utf-16be";
  return "utf-8";
}

/**
 * The text of a user's file: UTF-8 or UTF-16, without a byte-order mark or a final Ctrl-Z, lines ended by LF.
 * Other bytes are read in the `fallback` encoding, or refused if there is none.
 */
export function decodeText(bytes: Uint8Array, source: string, fallback?: string): string {
  let text: string;
  try {
    text = new TextDecoder(markedEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    if (!fallback) throw new UsageError(`${source} is not UTF-8 or UTF-16 text; save it as UTF-8`);
    text = new TextDecoder(fallback).decode(bytes);
  }
  return (
    text
      .replace(/^\uFEFF+/, "")
      .replace(/\r+\n?/g, (run) => (run.endsWith("\n") ? "\n" : "\n".repeat(run.length)))
      // eslint-disable-next-line no-control-regex -- DOS editors end a file with Ctrl-Z
      .replace(/\x1a\n?$/, "")
  );
}
