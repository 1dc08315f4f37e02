// The helpers that TypeScript's output calls. They are tslib's, except where that is wrong on Espruino or needs symbols.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Helper } from "../language/standard.js";
import { helperPath } from "./files.js";

export const TSLIB = createRequire(import.meta.url).resolve("tslib/tslib.es6.mjs");

const OWN = new Map<string, Helper>([
  ["__assign", "object.assign"],
  ["__awaiter", "promise.runAsync"],
  ["__extends", "classes.extend"],
  ["__generator", "generator.createGenerator"],
  ["__read", "iteration.take"],
  ["__spreadArray", "iteration.append"],
  ["__values", "iteration.iterate"],
]);

function importOf(helper: Helper, local: string): string {
  return `import { ${helper.split(".")[1]} as ${local} } from ${JSON.stringify(helperPath(helper))};`;
}

/** With promises and symbols that every engine has. */
export function tslibSource(): string {
  const imports = [
    importOf("promise.Promise", "Promise"),
    importOf("promise.resolve", "resolvePromise"),
    importOf("promise.reject", "rejectPromise"),
    importOf("iteration.Symbol", "Symbol"),
  ];
  return imports.join("") + readFileSync(TSLIB, "utf8").replace(/\bPromise\.(resolve|reject)/g, "$1Promise");
}

/** Redirects a compiled file's imports from tslib. Every line stays where it is. */
export function withOwnHelpers(code: string): string {
  return code.replace(/^import \{ (.*) \} from ["']tslib["'];$/gm, (_, list: string) =>
    list
      .split(", ")
      .map((item) => {
        const [name, local = name] = item.split(" as ");
        const own = OWN.get(name);
        return own ? importOf(own, local) : `import { ${item} } from "tslib";`;
      })
      .join(""),
  );
}
