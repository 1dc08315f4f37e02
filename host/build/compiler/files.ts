// The files that go into a bundle: how they are read, and how an import finds one.
import { existsSync, statSync } from "node:fs";
import { dirname, resolve, sep } from "node:path";
import ts from "typescript";
import { readUserFile } from "../../base/files.js";
import { packagePath } from "../../base/package-path.js";
import { decodeText } from "../../base/text/decode.js";
import { shallowJson } from "../../base/text/nesting.js";
import { shownPath } from "./places.js";

const ALIASES = new Map([
  ["multidrop", packagePath("lib/app/index.ts")],
  ["multidrop/lib", packagePath("lib/index.ts")],
]);

const OWN_FOLDERS = ["lib", "firmware", "host"].map((folder) => packagePath(folder) + sep);
const EXAMPLES = packagePath("firmware/examples") + sep;
const MOST_PARSED = 500;

export const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();
export const isPath = (name: string): boolean => /^\.{0,2}\//.test(name) || resolve(name) === name;
export const isTypeScript = (path: string): boolean => /\.[cm]?ts$/.test(path);
export const isInPackage = (path: string): boolean => resolve(path).split(sep).includes("node_modules");

/** The package's own code is written for the engines as they are, and is compiled as it stands. */
export function isOwn(path: string): boolean {
  const full = resolve(path);
  return OWN_FOLDERS.some((folder) => full.startsWith(folder)) && !full.startsWith(EXAMPLES);
}

/** The file of a helper such as `array.flat`. */
export const helperPath = (helper: string): string =>
  packagePath(`firmware/standard/${helper.split(".")[0]}.ts`);

export function readSource(path: string): string {
  const text = decodeText(readUserFile(path), shownPath(path), "latin1");
  return path.endsWith(".json") ? shallowJson(text, shownPath(path)) : text;
}

/** Finds what a path or the package's own name stands for. */
export function resolveFile(name: string, importer: string): string | undefined {
  if (!isPath(name)) return ALIASES.get(name);
  const base = resolve(dirname(importer), name);
  const endings = [".ts", ".js", ".json", "/index.ts", "/index.js"];
  return [base, base.replace(/\.([cm]?)js$/, ".$1ts"), ...endings.map((ending) => base + ending)].find(
    isFile,
  );
}

/** A parser that remembers its files for as long as they stay the same. Files of one parser may go into many programs. */
export function createParser(): (path: string, text: string) => ts.SourceFile {
  const parsed = new Map<string, ts.SourceFile>();
  return (path, text) => {
    const known = parsed.get(path);
    const file = known?.text === text ? known : ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true);
    parsed.delete(path);
    if (parsed.size === MOST_PARSED) parsed.delete(parsed.keys().next().value as string);
    parsed.set(path, file);
    return file;
  };
}

export function describeDiagnostic({ file, start = 0, messageText }: ts.Diagnostic): string {
  const place = file && `${shownPath(file.fileName)}:${file.getLineAndCharacterOfPosition(start).line + 1}: `;
  return (place ?? "") + ts.flattenDiagnosticMessageText(messageText, "\n");
}
