// The factories of one build, as one file of C.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { UsageError } from "../../base/errors.js";
import { packagePath } from "../../base/package-path.js";
import type { Export } from "../resident/features.js";
import { type TranslatedFactory, Translator } from "./factories.js";

export interface Translation {
  c: string;
  /** The property names that it looks up. */
  names: string[];
  factories: Record<string, TranslatedFactory>;
}

const OPTIONS: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES5,
  lib: ["lib.es5.d.ts"],
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  types: [],
};

/** Reads the sources once, for any number of builds made of these factories. */
export async function createTranslator(
  all: readonly Export[],
): Promise<(factories: readonly Export[]) => Translation> {
  const program = ts.createProgram([...new Set(all.map(({ file }) => packagePath(file)))], OPTIONS);
  const modules = new Map<string, Record<string, unknown>>();
  for (const { fileName, isDeclarationFile, text } of program.getSourceFiles())
    if (!isDeclarationFile && text.includes("__PURE__"))
      modules.set(fileName, await import(pathToFileURL(fileName).href));

  function find(file: string, name: string): ts.FunctionDeclaration {
    const statements = program.getSourceFile(packagePath(file))?.statements;
    const found = statements?.filter(ts.isFunctionDeclaration).find((each) => each.name?.text === name);
    if (!found) throw new UsageError(`${file} has no function ${name}`);
    return found;
  }

  return (factories) => {
    const translator = new Translator(program.getTypeChecker(), (file, name) => modules.get(file)?.[name]);
    const translated = factories.map(({ file, name }) => [name, translator.factory(find(file, name))]);
    const glue = readFileSync(packagePath("firmware/native/glue.c"), "utf8");
    return {
      c: `${[glue, ...translator.declarations, `const char NAMES[] = {${[...Buffer.from(translator.names)].join()}};`].join("\n\n")}\n`,
      names: [...translator.properties].sort(),
      factories: Object.fromEntries(translated),
    };
  };
}
