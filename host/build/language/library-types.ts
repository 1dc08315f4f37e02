// TypeScript's declarations of the standard library, less what an engine does not offer.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import type { BuiltIns } from "../../../boards/built-ins/index.js";
import { isOffered, ownerOfInterface } from "./standard.js";

/** The edition of the standard that Node 20 has whole. */
export const LIBRARY = "lib.es2023.d.ts";
export const LIBRARY_FOLDER = dirname(ts.getDefaultLibFilePath({}));

function libraryFiles(name: string, found = new Map<string, ts.SourceFile>()): Map<string, ts.SourceFile> {
  if (found.has(name)) return found;
  const file = ts.createSourceFile(
    name,
    readFileSync(join(LIBRARY_FOLDER, name), "utf8"),
    ts.ScriptTarget.Latest,
    true,
  );
  for (const { fileName } of file.libReferenceDirectives) libraryFiles(`lib.${fileName}.d.ts`, found);
  return found.set(name, file);
}

/** The names of the variables or the function that a statement declares. */
export function declaredValues(node: ts.Node): string[] {
  if (ts.isVariableStatement(node))
    return node.declarationList.declarations.map(({ name }) => name.getText());
  return ts.isFunctionDeclaration(node) && node.name ? [node.name.text] : [];
}

function isLacking(node: ts.Node, builtIns: BuiltIns): boolean {
  const { parent } = node;
  const [value] = declaredValues(node);
  // `Symbol` stays for its two iterators.
  if (value && ts.isSourceFile(parent)) return value !== "Symbol" && !isOffered(builtIns, "global", value);
  if (value && ts.isModuleBlock(parent)) return !isOffered(builtIns, parent.parent.name.text, value);
  if (!ts.isInterfaceDeclaration(parent) || !ts.isTypeElement(node)) return false;
  const symbols = [...node.getText().matchAll(/\[Symbol\.(\w+)\]/g)];
  if (symbols.length > 0) return symbols.some(([, name]) => !isOffered(builtIns, "Symbol", name));
  const owner = ownerOfInterface(parent.name.text);
  if (!node.name) return owner === "Symbol" && !isOffered(builtIns, "global", owner);
  return owner !== undefined && !isOffered(builtIns, owner, node.name.getText());
}

/** The statements of a file, with their comments, less the nodes that `drops` picks. */
export function textWithout(file: ts.SourceFile, drops: (node: ts.Node) => boolean): string {
  let text = "";
  let at = 0;
  const visit = (node: ts.Node): void => {
    if (!drops(node)) return ts.forEachChild(node, visit);
    text += file.text.slice(at, node.pos);
    at = node.end;
  };
  ts.forEachChild(file, visit);
  return (text + file.text.slice(at)).replace(/^\/\/\/ <reference .*\n/gm, "");
}

/** For a project with `noLib`. */
export function libraryTypes(builtIns: BuiltIns): string {
  return [...libraryFiles(LIBRARY).values()]
    .map((file) => textWithout(file, (node) => isLacking(node, builtIns)))
    .join("\n");
}
