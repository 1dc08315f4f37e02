// TypeScript and modern JavaScript to ES5 modules.
import { resolve } from "node:path";
import ts from "typescript";
import { UsageError } from "../../base/errors.js";
import { createParser, describeDiagnostic, isOwn, isTypeScript } from "./files.js";
import { BY_INDEX } from "./source/iteration.js";

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES5,
  module: ts.ModuleKind.ESNext,
  downlevelIteration: true,
  importHelpers: true,
  noLib: true,
  types: [],
  sourceMap: true,
  preserveConstEnums: true,
};

const parse = createParser();
/** The package's own files are the same in every build. */
const compiledOwn = new WeakMap<ts.SourceFile, { code: string; map: string }>();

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

function argumentsOf(node: ts.Node, callee: string): ts.NodeArray<ts.Expression> | undefined {
  return ts.isCallExpression(node) && ts.isIdentifier(node.expression) && node.expression.text === callee
    ? node.arguments
    : undefined;
}

/** Takes the iterator out of the spreads and patterns that are marked as arrays. In the package's own code, all are. */
const withoutIterators: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  const visit = (outer: ts.Node): ts.Node => {
    const [read] = argumentsOf(outer, "__read") ?? [];
    const [marked] = argumentsOf(read ?? outer, BY_INDEX) ?? [];
    const isArguments = read && ts.isIdentifier(read) && read.text === "arguments";
    const array = marked ?? (isArguments || isOwn(file.fileName) ? read : undefined);
    if (array) return visit(array);
    const node = ts.visitEachChild(outer, visit, context);
    // `f(...list)` needs no copy.
    if (
      !ts.isCallExpression(node) ||
      !ts.isPropertyAccessExpression(node.expression) ||
      node.expression.name.text !== "apply"
    )
      return node;
    const [copy, list] =
      (node.arguments.length === 2 && argumentsOf(node.arguments[1], "__spreadArray")) || [];
    const isCopy = copy && ts.isArrayLiteralExpression(copy) && copy.elements.length === 0;
    return isCopy
      ? ts.factory.updateCallExpression(node, node.expression, undefined, [node.arguments[0], list])
      : node;
  };
  return ts.visitEachChild(file, visit, context);
};

/** Behind a computed key, TypeScript defines an object's accessors as it does a class's, and so hides them. */
const enumerableAccessors: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  const isOfObject = (property: ts.Node): boolean => {
    const original = ts.isPropertyAssignment(property) ? ts.getOriginalNode(property.initializer) : property;
    return original !== property && ts.isAccessor(original) && ts.isObjectLiteralExpression(original.parent);
  };
  const show = (property: ts.ObjectLiteralElementLike): ts.ObjectLiteralElementLike =>
    (property.name as ts.Identifier).text === "enumerable"
      ? ts.factory.createPropertyAssignment("enumerable", ts.factory.createTrue())
      : property;
  const visit = (node: ts.Node): ts.Node => {
    const isDescriptor = ts.isObjectLiteralExpression(node) && node.properties.some(isOfObject);
    return ts.visitEachChild(
      isDescriptor ? ts.factory.updateObjectLiteralExpression(node, node.properties.map(show)) : node,
      visit,
      context,
    );
  };
  return ts.visitEachChild(file, visit, context);
};

const AFTER = [withoutIterators, enumerableAccessors];

export function refuseSyntaxErrors(diagnostics: readonly ts.Diagnostic[] | undefined): void {
  const first = diagnostics?.find(({ file }) => file);
  if (first) throw new UsageError(describeDiagnostic(first));
}

export interface Compiler {
  compile(path: string): { code: string; map: string };
  /** Also those that were only inlined. */
  files(): string[];
}

/** One program covers all the TypeScript files, so that enums inline across them. */
export function createCompiler(
  entry: string,
  read: (path: string) => string,
  locate: (name: string, importer: string) => string | undefined,
): Compiler {
  const host: ts.CompilerHost = {
    ...ts.createCompilerHost(OPTIONS),
    getSourceFile: (name) => parse(name, read(resolve(name))),
    resolveModuleNameLiterals: (literals, importer) =>
      literals.map(({ text }) => {
        const path = locate(text, importer);
        return {
          resolvedModule:
            path && isTypeScript(path) ? { resolvedFileName: path, extension: ts.Extension.Ts } : undefined,
        };
      }),
  };
  let program = ts.createProgram([entry], OPTIONS, host);

  function compileTypeScript(path: string): { code: string; map: string } {
    const file = program.getSourceFile(path);
    const checker = program.getTypeChecker();
    const output = { code: "", map: "" };
    refuseSyntaxErrors(program.getSyntacticDiagnostics(file));
    const write = (name: string, text: string): void =>
      void (output[name.endsWith(".map") ? "map" : "code"] = text);
    program.emit(file, write, undefined, false, {
      before: [literalKeys(checker), plainEnums(checker)],
      after: AFTER,
    });
    return output;
  }

  function compileJavaScript(path: string): { code: string; map: string } {
    const result = ts.transpileModule(read(path), {
      fileName: /\.[cm]?js$/.test(path) ? path.replace(/\.[cm]js$/, ".js") : `${path}.js`,
      compilerOptions: OPTIONS,
      reportDiagnostics: true,
      transformers: { after: AFTER },
    });
    refuseSyntaxErrors(result.diagnostics);
    return { code: result.outputText, map: result.sourceMapText as string };
  }

  return {
    compile(path) {
      if (!isTypeScript(path)) return compileJavaScript(path);
      // A file that only JavaScript or compiled code imports is not in the program yet.
      if (!program.getSourceFile(path))
        program = ts.createProgram([...program.getRootFileNames(), path], OPTIONS, host);
      const file = isOwn(path) ? program.getSourceFile(path) : undefined;
      const output = (file && compiledOwn.get(file)) ?? compileTypeScript(path);
      if (file) compiledOwn.set(file, output);
      return output;
    },
    files: () => program.getSourceFiles().map(({ fileName }) => resolve(fileName)),
  };
}
