import { createScanner } from "jsonc-parser";
import { UsageError } from "../errors.js";

/** Far more than any real file has, and far less than overflows the stack of what parses or prints it. */
const MOST_DEPTH = 100;

/** Returns JSON text, which may have comments, unless it is nested too deeply. `source` names it in the error. */
export function shallowJson(text: string, source = "it"): string {
  const scanner = createScanner(text, true);
  const closers: string[] = [];
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    const first = text[scanner.getTokenOffset()];
    if (first === "[") closers.push("]");
    else if (first === "{") closers.push("}");
    else if (first === closers.at(-1)) closers.pop();
    if (closers.length > MOST_DEPTH)
      throw new UsageError(`${source} is nested more than ${MOST_DEPTH} levels deep`);
  }
  return text;
}
