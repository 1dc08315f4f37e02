// TypeScript and modern JavaScript to ES5 modules, as a rollup plugin.
import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname, relative, resolve, sep } from "node:path";
import type { Plugin } from "rollup";
import ts from "typescript";
import { UsageError } from "../../base/errors.js";
import { packagePath } from "../../base/package-path.js";
import { decodeText } from "../../base/text/decode.js";
import type { BuiltInMaps } from "../../maps/instrument.js";
import { createMapModules } from "./maps.js";

const ALIASES: Readonly<Record<string, string | undefined>> = {
  multidrop: packagePath("lib/app/index.ts"),
  "multidrop/lib": packagePath("lib/index.ts"),
};

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES5,
  module: ts.ModuleKind.ESNext,
  noLib: true,
  types: [],
  sourceMap: true,
  preserveConstEnums: true,
};

const parsed = new Map<string, ts.SourceFile>();

/** A path as a user would type it. */
export function shownPath(path: string): string {
  const short = relative(process.cwd(), path);
  return short.startsWith("..") ? path : short;
}

function resolveFile(name: string, importer: string): string | undefined {
  if (!/^\.{0,2}\//.test(name) && resolve(name) !== name) return ALIASES[name];
  const base = resolve(dirname(importer), name);
  const candidates = [
    base.replace(/\.(m?)js$/, ".$1ts"),
    base,
    `${base}.ts`,
    `${base}.js`,
    `${base}/index.ts`,
    `${base}/index.js`,
  ];
  const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();
  return [base, ...candidates].find(isFile);
}

/** Emits each `const enum` as a plain object, which is dropped unless JavaScript code needs it at run time. */
function plainEnums(checker: ts.TypeChecker): ts.TransformerFactory<ts.SourceFile> {
  const { factory } = ts;
  const literal = (value: string | number | undefined): ts.Expression => {
    if (typeof value !== "number") return factory.createStringLiteral(value ?? "");
    const size = factory.createNumericLiteral(Math.abs(value));
    return value < 0 ? factory.createPrefixMinus(size) : size;
  };
  const convert = (node: ts.Statement): ts.Statement => {
    if (!ts.isEnumDeclaration(node) || !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Const))
      return node;
    const members = node.members.map((member) =>
      factory.createPropertyAssignment(member.name, literal(checker.getConstantValue(member))),
    );
    const variable = factory.createVariableDeclaration(
      node.name.text,
      undefined,
      undefined,
      factory.createObjectLiteralExpression(members),
    );
    return factory.createVariableStatement(
      node.modifiers?.filter(({ kind }) => kind === ts.SyntaxKind.ExportKeyword),
      [variable],
    );
  };
  return () => (file) => factory.updateSourceFile(file, file.statements.map(convert));
}

/** Turns `{ [Enum.Member]: … }` into a literal key; ES5 would otherwise need an assignment for each. */
function literalKeys(checker: ts.TypeChecker): ts.TransformerFactory<ts.SourceFile> {
  return (context) => (file) => {
    const visit = (node: ts.Node): ts.Node => {
      const isMember = ts.isComputedPropertyName(node) && ts.isPropertyAccessExpression(node.expression);
      const value = isMember
        ? checker.getConstantValue(node.expression as ts.PropertyAccessExpression)
        : undefined;
      return typeof value === "number" && value >= 0
        ? ts.factory.createNumericLiteral(value)
        : ts.visitEachChild(node, visit, context);
    };
    return ts.visitEachChild(file, visit, context);
  };
}

function refuseSyntaxErrors(diagnostics: readonly ts.Diagnostic[] | undefined): void {
  const first = diagnostics?.find(({ file }) => file);
  if (!first?.file) return;
  const { line } = first.file.getLineAndCharacterOfPosition(first.start ?? 0);
  throw new UsageError(
    `${shownPath(first.file.fileName)}:${line + 1}: ${ts.flattenDiagnosticMessageText(first.messageText, " ")}`,
  );
}

/** `sources` holds files that exist only in memory. One program covers them all, so that enums inline across files. */
export function typescriptPlugin(
  entry: string,
  sources: ReadonlyMap<string, string>,
  builtIn: BuiltInMaps,
): Plugin {
  const generated = new Map<string, string>();
  const maps = createMapModules(generated, builtIn);
  const read = (path: string): string =>
    sources.get(path) ?? generated.get(path) ?? decodeText(readFileSync(path), shownPath(path), "latin1");
  const locate = (name: string, importer: string): string | undefined =>
    sources.has(name) ? name : resolveFile(name, importer);
  const host: ts.CompilerHost = {
    ...ts.createCompilerHost(OPTIONS),
    getSourceFile(name) {
      const text = read(resolve(name));
      if (parsed.get(name)?.text !== text)
        parsed.set(name, ts.createSourceFile(name, text, ts.ScriptTarget.Latest));
      return parsed.get(name);
    },
    resolveModuleNameLiterals: (literals, importer) =>
      literals.map(({ text }) => {
        const path = locate(text, importer);
        return {
          resolvedModule:
            path && /\.m?ts$/.test(path) ? { resolvedFileName: path, extension: ts.Extension.Ts } : undefined,
        };
      }),
  };
  let program = ts.createProgram([entry], OPTIONS, host);

  function compileTypeScript(path: string): { code: string; map: string } {
    // A file that only JavaScript imports is not in the program yet.
    if (!program.getSourceFile(path))
      program = ts.createProgram([...program.getRootFileNames(), path], OPTIONS, host);
    const file = program.getSourceFile(path);
    const checker = program.getTypeChecker();
    const output = { code: "", map: "" };
    refuseSyntaxErrors(program.getSyntacticDiagnostics(file));
    const write = (name: string, text: string): void =>
      void (output[name.endsWith(".map") ? "map" : "code"] = text);
    program.emit(file, write, undefined, false, { before: [literalKeys(checker), plainEnums(checker)] });
    return output;
  }

  function isAppsOwn(path: string): boolean {
    const isPackaged = ["lib", "firmware", "host"].some((folder) =>
      path.startsWith(packagePath(folder) + sep),
    );
    return (
      !isPackaged && !sources.has(path) && !generated.has(path) && !path.split(sep).includes("node_modules")
    );
  }

  return {
    name: "typescript-to-es5",
    async resolveId(name, importer = entry) {
      return (
        (await maps.resolve(name, importer, (path) => this.addWatchFile(path))) ?? locate(name, importer)
      );
    },
    onLog: maps.onLog,
    load(path) {
      if (!generated.has(path)) this.addWatchFile(path);
      // The linker would drop what it sees no effect in, such as a loop that waits or hangs on purpose.
      return isAppsOwn(path) ? { code: read(path), moduleSideEffects: "no-treeshake" } : read(path);
    },
    // A file of nothing but constants is inlined, and never loaded.
    buildEnd() {
      for (const { fileName } of program.getSourceFiles()) this.addWatchFile(resolve(fileName));
    },
    transform(text, path) {
      if (/\.m?ts$/.test(path)) return compileTypeScript(path);
      const isJson = path.endsWith(".json");
      const fileName = isJson || generated.has(path) ? `${path}.js` : path.replace(/\.[cm]js$/, ".js");
      const input = isJson ? `export default ${text}` : text;
      const result = ts.transpileModule(input, {
        fileName,
        compilerOptions: OPTIONS,
        reportDiagnostics: true,
      });
      refuseSyntaxErrors(result.diagnostics);
      return { code: result.outputText, map: result.sourceMapText };
    },
  };
}
