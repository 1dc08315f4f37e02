// An app's files with their types. The options are the compiler's own, so that no tsconfig.json changes an image.
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import ts from "typescript";
import type { Platform } from "../../../boards/built-ins/index.js";
import { boardTypes } from "../language/board-types.js";
import { LIBRARY, LIBRARY_FOLDER } from "../language/library-types.js";
import { createParser, isOwn, readSource, resolveFile } from "./files.js";

const OPTIONS: ts.CompilerOptions = {
  strict: true,
  useUnknownInCatchVariables: false,
  target: ts.ScriptTarget.ES2022,
  useDefineForClassFields: false,
  lib: [LIBRARY],
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  allowImportingTsExtensions: true,
  allowJs: true,
  allowNonTsExtensions: true,
  types: [],
  noEmit: true,
};

const parse = createParser();
const declarations = new Map<string, string>();

function declarationsOf({ engine, engineBoard }: Platform): string {
  const path = join(LIBRARY_FOLDER, `${engine}-${engineBoard}.d.ts`);
  if (!declarations.has(path)) declarations.set(path, boardTypes({ engine, engineBoard }));
  return path;
}

export function createTypedProgram(path: string, platform: Platform): ts.Program {
  const host: ts.CompilerHost = {
    ...ts.createCompilerHost(OPTIONS),
    getSourceFile(name) {
      const isLibrary = resolve(name).startsWith(resolve(LIBRARY_FOLDER));
      if (isLibrary && !declarations.has(resolve(name)))
        declarations.set(resolve(name), readFileSync(name, "utf8"));
      return ts.sys.fileExists(name) || isLibrary
        ? parse(name, declarations.get(resolve(name)) ?? readSource(name))
        : undefined;
    },
    resolveModuleNameLiterals: (literals, importer) =>
      literals.map(({ text }) => {
        const found = resolveFile(text, importer);
        const extension = /\.[cm]?[jt]s$/.exec(found ?? "")?.[0];
        if (found && extension) return { resolvedModule: { resolvedFileName: found, extension } };
        return ts.resolveModuleName(text, importer, OPTIONS, ts.sys);
      }),
  };
  return ts.createProgram([path, declarationsOf(platform)], OPTIONS, host);
}

/** The files of a program that the user or a third party wrote. */
export function usersFiles(program: ts.Program): ts.SourceFile[] {
  return program.getSourceFiles().filter((file) => !file.isDeclarationFile && !isOwn(file.fileName));
}
