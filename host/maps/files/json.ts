import { messageOf, UsageError } from "../../base/errors.js";
import type { Settings } from "../points/settings.js";
import { decodeText } from "../../base/text/decode.js";
import { shallowJson } from "../../base/text/nesting.js";
import { type MapFile, mapSchema } from "../format.js";
import { decodeMap, type MapDraft, needsCodePage } from "./draft.js";

export function looksLikeJson(bytes: Uint8Array, path: string): boolean {
  if (/\.(json|[ct]sv)$/i.test(path)) return /\.json$/i.test(path);
  return /^\s*\{/.test(decodeText(bytes, path, "latin1"));
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const [cause, position] = messageOf(error).split(/ (?:in JSON )?at position (\d+)/);
    const place = position ? `line ${text.slice(0, Number(position)).split("\n").length}: ` : "";
    throw new UsageError(`${place}it is not JSON: ${cause.replace(/\s+/g, " ")}`);
  }
}

/** Says `points[3] (speed): scale` for a path into the document. */
function describePath(document: unknown, path: readonly PropertyKey[]): string {
  const [list, index, ...rest] = path;
  if (typeof index !== "number") return path.join(".") || "the map";
  const name = (document as Record<PropertyKey, { name?: unknown }[]>)[list][index]?.name;
  const item = `${String(list)}[${index}]${typeof name === "string" ? ` (${name})` : ""}`;
  return rest.length > 0 ? `${item}: ${rest.join(".")}` : item;
}

function validate(document: unknown): MapFile {
  const version = (document as { version?: unknown } | null)?.version;
  if (typeof version === "number" && version > 1)
    throw new UsageError(`it is in version ${version} of the format, and this multidrop reads version 1`);
  const { data, error } = mapSchema.safeParse(document, { reportInput: true });
  if (data) return data;
  // A misspelt key explains the missing one.
  const issue = error.issues.find(({ code }) => code === "unrecognized_keys") ?? error.issues[0];
  const problem = issue.input === undefined ? "it is missing" : issue.message;
  throw new UsageError(`${describePath(document, issue.path)}: ${problem}`);
}

export function readJson(bytes: Uint8Array, { encoding }: Settings): MapDraft {
  if (!encoding && needsCodePage(bytes))
    throw new UsageError("it is not Unicode; save it as UTF-8, or name its code page with option encoding");
  const file = validate(parse(shallowJson(decodeMap(bytes, encoding ?? "utf-8"))));
  return {
    ...file,
    points: file.points.map((point, index) => ({ ...point, source: `points[${index}]` })),
    reserved: (file.reserved ?? []).map((span, index) => ({ ...span, source: `reserved[${index}]` })),
    warnings: [],
  };
}
