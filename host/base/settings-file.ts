// Reads the JSON files that users write by hand: the config file and board files.
import { type ParseError, parseTree, printParseErrorCode, getNodeValue, type Node } from "jsonc-parser";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { UsageError } from "./errors.js";
import { readUserFile } from "./files.js";
import { decodeText } from "./text/decode.js";
import { shallowJson } from "./text/nesting.js";

export const CONFIG_NAME = "multidrop.json";
export const SETTINGS_FORMAT = 1;

/** The nearest file of this name, in the folder or above it. */
export function findAbove(folder: string, name: string): string | undefined {
  const path = join(folder, name);
  if (existsSync(path)) return path;
  return dirname(folder) === folder ? undefined : findAbove(dirname(folder), name);
}

/** The first key that an object has twice, at any depth. */
function repeatedKey({ type, children = [] }: Node): Node | undefined {
  const keys = type === "object" ? children.flatMap((property) => property.children?.[0] ?? []) : [];
  const repeat = keys.find((key, index) => keys.findIndex(({ value }) => value === key.value) < index);
  return repeat ?? children.map(repeatedKey).find(Boolean);
}

/** One JSON object, in which comments and trailing commas are allowed. Its `format` is checked and left out. */
export function readSettingsFile(path: string): Record<string, unknown> {
  const text = shallowJson(decodeText(readUserFile(path), path), path);
  const place = (offset: number): string => `${path}:${text.slice(0, offset).split("\n").length}`;
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  if (errors.length > 0) {
    const cause = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, " $&");
    throw new UsageError(`${place(errors[0].offset)}: this is not JSON: ${cause.toLowerCase()}`);
  }
  if (tree?.type !== "object") throw new UsageError(`${path} must hold one JSON object, in { }`);
  const repeat = repeatedKey(tree);
  if (repeat) throw new UsageError(`${place(repeat.offset)}: ${JSON.stringify(repeat.value)} is given twice`);
  const { format = SETTINGS_FORMAT, ...settings } = getNodeValue(tree) as Record<string, unknown>;
  if (Number(format) !== SETTINGS_FORMAT)
    throw new UsageError(
      `${path} is in format ${JSON.stringify(format)}; this multidrop reads format ${SETTINGS_FORMAT}`,
    );
  return settings;
}
