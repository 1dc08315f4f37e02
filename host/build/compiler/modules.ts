// Finds a module by its bare name, in the order that the Web IDE does and then as Node does.
import { createRequire, isBuiltin } from "node:module";
import { dirname } from "node:path";
import { builtInsOf, isBuiltIn } from "../../../boards/built-ins/index.js";
import { findAbove } from "../../base/settings-file.js";
import { isInPackage, isPath, resolveFile } from "./files.js";
import type { Target } from "./source/context.js";

/** A file, or a module that the board has built in. */
export type Found = { path: string } | "board";

const ENGINES = (["espruino", "kaluma"] as const).map((engine) => builtInsOf({ engine }));

export const isOnSomeBoard = (name: string): boolean =>
  ENGINES.some((builtIns) => isBuiltIn(builtIns, "modules", name));

export class ModuleFinder {
  /** `isBoardKnown` says that `target` is one board, and not just an engine. */
  constructor(
    private readonly entry: string,
    private readonly target: Target,
    private readonly isBoardKnown: boolean,
  ) {}

  /** All but npm's packages. */
  find(name: string, importer: string): Found | undefined {
    const path = resolveFile(name, importer);
    if (path || isPath(name)) return path ? { path } : undefined;
    const isOnTarget = isBuiltIn(this.target.builtIns, "modules", name);
    if (isOnTarget && this.isBoardKnown) return "board";
    const driver = [importer, this.entry]
      .flatMap((from) =>
        ["", ".js", ".min.js", ".ts"].map((ending) => findAbove(dirname(from), `modules/${name}${ending}`)),
      )
      .map((found) => found && resolveFile(found, importer))
      .find(Boolean);
    if (driver) return { path: driver };
    return !this.isBoardKnown && isOnSomeBoard(name) ? "board" : undefined;
  }

  findRequired(name: string, importer: string): Found | undefined {
    const found = this.find(name, importer);
    // A package that asks for `events` or `url` means the one that npm has installed for it.
    if (found && !(found === "board" && isInPackage(importer))) return found;
    try {
      // With the slash, Node passes over its own modules.
      return { path: createRequire(importer).resolve(isBuiltin(name) ? `${name}/` : name) };
    } catch {
      return found;
    }
  }

  explainMissing(name: string): string {
    const start = `cannot find ${JSON.stringify(name)}`;
    if (isPath(name)) return `${start}; no such file is beside this one`;
    if (/^https?:/.test(name))
      return `${start}, since the build downloads nothing; save it in a modules folder beside the app, and use its name`;
    return (
      `${start}${isOnSomeBoard(name) ? `, which other boards have built in but not ${this.target.title}` : ""}; ` +
      `for an Espruino driver, save https://www.espruino.com/modules/${name}.js in a modules folder beside the app, ` +
      `and for a package run "npm install ${name}". If it is on the board already, write global.require(${JSON.stringify(name)})`
    );
  }
}
