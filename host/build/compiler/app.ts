import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import type { Board } from "../../../boards/board.js";
import type { App, AppDefinition } from "../../../lib/app/definition.js";
import { UsageError } from "../../base/errors.js";
import { decodeText } from "../../base/text/decode.js";
import type { BuiltInMaps } from "../../maps/instrument.js";
import { type Bundle, bundle } from "./bundle.js";
import { definitionProblem } from "./definition.js";

export interface CompiledApp extends Bundle {
  name: string;
  version: string;
  warnings: string[];
}

const TOP_LEVEL_TIMEOUT_MS = 2000;

/** Gives every global that the host lacks a stand-in that can be called, built and looked into at will. */
const WITH_BOARD_GLOBALS = `
  const anything = new Proxy(function () {}, {
    get: (_, key) => (key === Symbol.toPrimitive ? () => 0 : anything),
    set: () => true,
    apply: () => anything,
    construct: () => anything,
  });
  const board = new Proxy({}, {
    has: (_, name) => !(name in globalThis) || name === "console" || name === "Promise",
    get: (_, name) => (name === Symbol.unscopables ? undefined : anything),
  });
  with (board) `;

/** The name and version as the source spells them, for an app whose top level runs only on a board. */
function literalLabel(path: string): Pick<AppDefinition, "name" | "version"> | undefined {
  const source = decodeText(readFileSync(path), path, "latin1");
  const call = source.slice(source.lastIndexOf("defineApp("));
  const [name, version] = ["name", "version"].map(
    (key) => new RegExp(`\\b${key}\\s*:\\s*(["'])([^"'\\\\]*)\\1`).exec(call)?.[2],
  );
  return name && version ? { name, version } : undefined;
}

/** Runs the app's top level, and never its `start`, to learn what it declares. */
function definitionOf(code: string, path: string): AppDefinition {
  let app: Partial<App> | undefined;
  try {
    app = runInNewContext(
      `${WITH_BOARD_GLOBALS}(${code})`,
      {},
      { timeout: TOP_LEVEL_TIMEOUT_MS },
    ) as typeof app;
  } catch (error) {
    const label = literalLabel(path);
    if (label) return label;
    throw new UsageError(`${path}: its top level failed (${String(error)}); move that code into start()`);
  }
  if (typeof app?.definition === "object" && app.definition && app.launch) return app.definition;
  throw new UsageError(`${path}: the default export must be made with defineApp({ … }) from "multidrop"`);
}

/** Compiles the app whose entry file is `path`, and checks its definition. */
export async function compileApp(path: string, maps?: BuiltInMaps, board?: Board): Promise<CompiledApp> {
  const built = await bundle({ entry: path, maps, board });
  const warnings = built.check();
  const definition = definitionOf(built.code, path);
  const problem = definitionProblem(definition);
  if (problem) throw new UsageError(`${path}: ${problem}`);
  return { ...built, warnings, name: definition.name, version: definition.version };
}
