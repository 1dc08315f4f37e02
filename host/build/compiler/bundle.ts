import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import { getLineInfo } from "acorn";
import { join, resolve } from "node:path";
import { type OutputChunk, rollup, type RollupError, type RollupLog } from "rollup";
import { messageOf, UsageError } from "../../base/errors.js";
import type { BuiltInMaps } from "../../maps/instrument.js";
import { foldFunctions } from "./folding.js";
import { unscopeSetUp } from "./linking.js";
import { compress, shortenNames } from "./minify.js";
import { findHazards } from "./refusals.js";
import { parseEs5, rewriteForEspruino } from "./rewrites.js";
import { shownPath, typescriptPlugin } from "./typescript.js";
import { unnestStatements } from "./unnesting.js";

export interface BundleOptions {
  /** A file, or TypeScript text and the folder that its imports start from. */
  entry: string | { source: string; directory: string };
  /** What `map:NAME` can import. */
  maps?: BuiltInMaps;
  /** Shortens every property name that is not the engine's or the app API's. Only for the package's own code. */
  mangleProperties?: boolean;
  /** Rearranges the code so that it holds less RAM on Espruino. Only for a resident. */
  saveRam?: boolean;
}

export interface Bundle {
  /** One ES5 expression in ASCII, whose value is the entry's default export. It leaves no globals. */
  code: string;
  /** The files that went into it. */
  files: string[];
}

const NAME = "bundled";

function refuseUnresolved(log: RollupLog): void {
  if (log.code !== "UNRESOLVED_IMPORT") return;
  throw new UsageError(
    `${shownPath(log.id ?? "")}: cannot find "${log.exporter}"; for a module of the board, write require("${log.exporter}")`,
  );
}

function explain(error: RollupError, entry: string): UsageError {
  const place = error.loc?.file ? `${shownPath(error.loc.file)}:${error.loc.line}: ` : "";
  if (error.code === "MISSING_EXPORT" && error.exporter === entry && error.binding === "default") {
    return new UsageError(
      `${shownPath(entry)} has no default export; end it with "export default defineApp({ … })"`,
    );
  }
  const cause = messageOf(error)
    .replace(/^\[plugin [\w-]+\] (\S+: )?/, "")
    .replace(/^\S+ \(\d+:\d+\): /, "");
  return new UsageError(place + cause);
}

async function link(
  entry: string,
  sources: Map<string, string>,
  maps: BuiltInMaps,
): Promise<{ chunk: OutputChunk; files: string[] }> {
  // Only the default export is wanted, whatever else the entry has.
  const root = `${entry}.root.ts`;
  sources.set(root, `export { default } from ${JSON.stringify(entry)};`);
  try {
    const plugins = [typescriptPlugin(root, sources, maps), nodeResolve({ preferBuiltins: false })];
    const build = await rollup({ input: root, plugins, onwarn: refuseUnresolved, context: "undefined" });
    const { output } = await build.generate({
      format: "iife",
      name: NAME,
      strict: false,
      freeze: false,
      inlineDynamicImports: true,
      sourcemap: true,
      sourcemapPathTransform: (path) => resolve(path),
    });
    return { chunk: output[0], files: build.watchFiles.filter((file) => !sources.has(file)) };
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(error.message) : explain(error as RollupError, entry);
  }
}

/** The file and line of everything that a board would misread. Throws for what is not ES5 at all. */
function listHazards({ code, map }: OutputChunk): string[] {
  const place = (at: number): string => {
    const { source, line } = originalPositionFor(new TraceMap(String(map)), getLineInfo(code, at));
    return source ? `${shownPath(source)}:${line}` : "a compiler helper";
  };
  try {
    return findHazards(parseEs5(code)).map(({ at, message }) => `${place(at)}: ${message}`);
  } catch (error) {
    throw new UsageError(`${place((error as { pos: number }).pos)}: this cannot be written in ES5`);
  }
}

/** Compiles, links and minifies code for a board. */
export async function bundle({
  entry,
  maps = {},
  mangleProperties = false,
  saveRam = false,
}: BundleOptions): Promise<Bundle> {
  const path = typeof entry === "string" ? resolve(entry) : join(entry.directory, "generated-entry.ts");
  const { chunk, files } = await link(
    path,
    new Map(typeof entry === "string" ? [] : [[path, entry.source]]),
    maps,
  );
  const hazards = listHazards(chunk);
  const compressed = await compress(chunk.code.replace(`var ${NAME} = `, ""), {
    isOwnCode: mangleProperties,
  });
  const arranged = saveRam
    ? unnestStatements(
        unscopeSetUp(await compress(foldFunctions(compressed), { isOwnCode: true, inlines: true })),
      )
    : compressed;
  const code = rewriteForEspruino(await shortenNames(arranged, mangleProperties));
  // Only what is left counts, since code that nothing uses is gone by now.
  const [left] = findHazards(parseEs5(code));
  if (!left) return { code, files };
  throw new UsageError(
    hazards.join("\n") ||
      `${shownPath(path)}: once minified, near "${code.substr(left.at, 40)}": ${left.message}`,
  );
}
