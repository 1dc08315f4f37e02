// Functions that ES5 or Espruino would scope or call differently.
import ts from "typescript";
import { childrenOf, code, descendantsOf, isVariableUse, joined, type Piece, type Rule } from "./syntax.js";

function readsArguments(node: ts.Node): boolean {
  if (isVariableUse(node)) return node.text === "arguments";
  return childrenOf(node).some(
    (child) => (!ts.isFunctionLike(child) || ts.isArrowFunction(child)) && readsArguments(child),
  );
}

/** A function's `this` parameter is only a type. */
const parametersOf = (node: ts.SignatureDeclaration): ts.ParameterDeclaration[] =>
  node.parameters.filter(({ name }) => name.getText() !== "this");

/** Espruino pads `arguments` to the count of the parameters, so a function that reads it gets none. */
function losesParameters(node: ts.Node | undefined): node is ts.FunctionLikeDeclaration & { body: ts.Block } {
  const isPlain =
    node && (ts.isFunctionDeclaration(node) || ts.isFunctionExpression(node) || ts.isMethodDeclaration(node));
  return !!isPlain && !!node.body && parametersOf(node).length > 0 && readsArguments(node.body);
}

const parameters: Rule = (node) => {
  if (!losesParameters(node)) return undefined;
  const head = node.getSourceFile().text.slice(node.getStart(), node.parameters.pos);
  const taken = parametersOf(node).map(({ dotDotDotToken, name, initializer }, index): Piece => {
    if (dotDotDotToken) return code`var ${name}=[].slice.call(arguments,${String(index)});`;
    return code`var {${String(index)}:${name}${initializer ? ["=", initializer] : ""}}=arguments;`;
  });
  return code`${head}){${taken}${joined(node.body.statements, "\n")}}`;
};

/** The arrow function that this `arguments` is read in, if it is. TypeScript would give that one its own. */
function arrowReading(node: ts.Node): ts.Node | undefined {
  const owner =
    isVariableUse(node) && node.text === "arguments" ? ts.findAncestor(node, ts.isFunctionLike) : undefined;
  return owner && ts.isArrowFunction(owner) ? owner : undefined;
}

const argumentsInArrows: Rule = (node, self) => {
  if (arrowReading(node)) return "$$arguments";
  const body = node.parent;
  const isFirst =
    body &&
    ts.isBlock(body) &&
    body.statements[0] === node &&
    ts.isFunctionLike(body.parent) &&
    !ts.isArrowFunction(body.parent);
  return isFirst && descendantsOf(body).some(arrowReading) ? ["var $$arguments=arguments;", self] : undefined;
};

const isScoped = (node: ts.Node): node is ts.FunctionDeclaration & { body: ts.Block } =>
  ts.isFunctionDeclaration(node) &&
  !!node.body &&
  ts.isBlock(node.parent) &&
  !ts.isFunctionLike(node.parent.parent) &&
  !ts.isClassStaticBlockDeclaration(node.parent.parent);

/** In a module, a function that is declared in a block belongs to that block. In ES5 it belongs to the function round it. */
const blockFunctions: Rule = (node) => {
  if (!ts.isBlock(node) || !node.statements.some(isScoped)) return undefined;
  const functions = node.statements
    .filter(isScoped)
    .map((each) => code`let ${each.name?.text ?? ""}=${each};`);
  return code`{${functions}${joined(
    node.statements.filter((each) => !ts.isFunctionDeclaration(each)),
    "\n",
  )}}`;
};

export function functionRules(isModule: boolean): Rule[] {
  return isModule ? [parameters, argumentsInArrows, blockFunctions] : [parameters, argumentsInArrows];
}
