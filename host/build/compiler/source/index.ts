// Rewrites a user's file, by its types, into one that means the same on every engine once it is compiled to ES5.
import ts from "typescript";
import { helperPath, isInPackage } from "../files.js";
import { rewrite, type Rewritten } from "../rewriter.js";
import { usersFiles } from "../typed-program.js";
import { LOADER } from "../unused.js";
import { builtInRules } from "./built-ins.js";
import { callRules } from "./calls.js";
import { classRules } from "./classes.js";
import type { Context, Facts, Target } from "./context.js";
import { dictionaryRules } from "./dictionaries.js";
import { errorRules } from "./errors.js";
import { forbiddenRule } from "./forbidden.js";
import { functionRules } from "./functions.js";
import { iterationRules } from "./iteration.js";
import { operatorRules } from "./operators.js";
import { regexpRule } from "./regexps.js";
import {
  bare,
  childrenOf,
  code,
  descendantsOf,
  isFeatureTest,
  isMember,
  isVariableUse,
  memberName,
  type Piece,
  type Rule,
} from "./syntax.js";
import type { Types } from "./types.js";

/** What a file's rules need from the build that it is part of. */
export interface Build {
  target: Target;
  /** The name of a function whose call fails the build: anywhere, or only in a method that running code names. */
  refuse(node: ts.Node, message: string, ifReached: boolean): string;
  warn(node: ts.Node, message: string): void;
  /** The module whose `LOADER` stands for `require(name)`, or a refusal, or nothing if the board is to do it. */
  findRequired(name: string, node: ts.Node): { id: string } | { problem: string } | undefined;
}

const factsByProgram = new WeakMap<Types, Facts>();

function factsOf(types: Types): Facts {
  const known = factsByProgram.get(types);
  if (known) return known;
  const nodes = usersFiles(types.program).flatMap(descendantsOf);
  const nameOf = (node: ts.Node): string => (isVariableUse(node) ? node.text : (memberName(node) ?? ""));
  const isClass = (node: ts.Expression): boolean =>
    memberName(bare(node)) === "constructor" ||
    ts.isMetaProperty(bare(node)) ||
    !!types.partsOf(node)?.some((type) => type.getConstructSignatures().length > 0);
  const facts = {
    tested: new Set(nodes.filter((node) => nameOf(node) && isFeatureTest(node)).map(nameOf)),
    usesInfinity: nodes.some((node) =>
      /^(Infinity|POSITIVE_INFINITY|MAX_SAFE_INTEGER|MAX_VALUE)$/.test(nameOf(node)),
    ),
    usesPromises: nodes.some(
      (node) => node.kind === ts.SyntaxKind.AsyncKeyword || nameOf(node) === "Promise",
    ),
    readsClassNames: nodes.some(
      (node) => isMember(node) && memberName(node) === "name" && isClass(node.expression),
    ),
  };
  factsByProgram.set(types, facts);
  return facts;
}

/** A JavaScript file that neither imports nor exports. */
export function isCommonJs(file: ts.SourceFile): boolean {
  const isModuleSyntax = (node: ts.Node): boolean =>
    ts.isImportDeclaration(node) ||
    ts.isExportDeclaration(node) ||
    ts.isExportAssignment(node) ||
    (ts.getCombinedModifierFlags(node as ts.Declaration) & ts.ModifierFlags.Export) !== 0;
  return /\.c?js$/i.test(file.fileName) && !file.statements.some(isModuleSyntax);
}

/** Runs the file at its first `require`. On Espruino, assigning `exports` itself is a way to export too. */
function asCommonJs(file: ts.SourceFile, { checker }: Types, body: Piece): Piece {
  const isOwnVariable = (node: ts.Node): boolean =>
    !!checker
      .getSymbolAtLocation(node)
      ?.declarations?.some((each) => ts.isParameter(each) || ts.isVariableDeclaration(each));
  const hasModule = descendantsOf(file).some(
    (node) => isVariableUse(node) && node.text === "module" && !isOwnVariable(node),
  );
  if (!hasModule)
    return code`var exports;export function ${LOADER}(){return exports||(function(){${body}\n}).call(exports={}),exports}`;
  return code`var module;export function ${LOADER}(){return module||(function(exports){${body}\n}).call((module={exports:{}}).exports,module.exports),module.exports}`;
}

/** A rewritten statement may start with a bracket, which would continue a line that has no semicolon. */
const separate: Rule = (node, self) =>
  ts.isExpressionStatement(node) && "statements" in node.parent && !ts.isStringLiteral(node.expression)
    ? [";", self]
    : undefined;

export function rewriteSource(file: ts.SourceFile, types: Types, build: Build): Rewritten {
  const imports = new Map<string, string>();
  const starts = new Set<string>();
  let names = 0;

  function importing(name: string, id: string): string {
    const key = `{${name} as @} from ${JSON.stringify(id)}`;
    if (!imports.has(key)) imports.set(key, `$$${name}${imports.size}`);
    return imports.get(key) as string;
  }

  const isModule = !isCommonJs(file);
  const isDriver = !isModule || isInPackage(file.fileName) || /\/modules\/[^/]+$/.test(file.fileName);
  const refusing =
    (ifReached: boolean): Context["refuse"] =>
    (node, message, kept) =>
      code`(/*@__PURE__*/${build.refuse(node, message, ifReached)}(${kept ?? ""}))`;

  const context: Context = {
    types,
    facts: factsOf(types),
    target: build.target,
    helper: (name) => importing(name.split(".")[1], helperPath(name)),
    startWith: (name) => void starts.add(`${context.helper(name)}();`),
    freshName: () => `$$v${names++}`,
    scratch() {
      starts.add("var $$scratch;");
      return "$$scratch";
    },
    refuse: refusing(false),
    forbid: refusing(isDriver),
    warn: build.warn,
  };

  /** TypeScript would drop `import name = require("…")`. */
  const importedRequires: Rule = (node) => {
    if (
      !ts.isImportEqualsDeclaration(node) ||
      !ts.isExternalModuleReference(node.moduleReference) ||
      node.isTypeOnly
    )
      return undefined;
    const name = node.moduleReference.expression as ts.StringLiteral;
    return code`const ${node.name.text}=${required(name.text, node) ?? `require(${name.getText()})`};`;
  };

  function required(name: string, node: ts.Node): Piece | undefined {
    const found = build.findRequired(name, node);
    if (!found) return undefined;
    return "id" in found ? `(${importing(LOADER, found.id)}())` : context.refuse(node, found.problem);
  }

  const requires: Rule = (node) => {
    if (
      !ts.isCallExpression(node) ||
      !ts.isIdentifier(node.expression) ||
      types.globalName(node.expression) !== "require"
    )
      return undefined;
    const [name] = node.arguments;
    return name && ts.isStringLiteralLike(name) ? required(name.text, node) : undefined;
  };

  const isBoardModule = (name: string, node: ts.Node): boolean =>
    !("id" in (build.findRequired(name, node) ?? {}));
  const rules = [
    ...builtInRules(context),
    ...callRules(context),
    ...errorRules(context),
    ...functionRules(isModule),
    ...classRules(context),
    regexpRule(context),
    requires,
    importedRequires,
    ...dictionaryRules(context),
    ...operatorRules(context),
    ...iterationRules(context),
    forbiddenRule(context, isBoardModule),
    separate,
  ];
  const wrap: Rule = (node, self) => (node === file && !isModule ? asCommonJs(file, types, self) : undefined);
  const rangeOf = (node: ts.Node): [number, number] => [
    node === file ? (ts.getShebang(file.text)?.length ?? 0) : node.getStart(file),
    node.end,
  ];
  const body = rewrite<ts.Node>(file.text, file, { rangeOf, childrenOf }, [...rules, wrap]);
  const head =
    [...imports].map(([key, name]) => `import ${key.replace("@", () => name)};`).join("") +
    [...starts].join("");
  return {
    code: `${head}${body.code}\nexport {};`,
    origin: (offset) => body.origin(Math.max(0, offset - head.length)),
  };
}
