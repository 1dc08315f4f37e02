// Functions that ES5 or Espruino would scope or call differently.
import ts from "typescript";
import { code, descendantsOf, isVariableUse, joined, type Piece, type Rule } from "./syntax.js";

type Plain = ts.FunctionLikeDeclaration & { body: ts.Block };

const REST = "$$arguments";

const isArguments = (node: ts.Node): boolean => isVariableUse(node) && node.text === "arguments";

/** The function whose `arguments` a node would read. */
const ownerOf = (node: ts.Node): ts.Node | undefined =>
  ts.findAncestor(node.parent, (each) => ts.isFunctionLike(each) && !ts.isArrowFunction(each));

/** The function's reads of its `arguments`, if its parameters can be taken away. */
function readsIn(node: ts.Node | undefined): ts.Node[] {
  if (!node || !ts.isFunctionLike(node) || ts.isAccessor(node) || !(node as Plain).body) return [];
  if (
    node.parameters.some((each) => ts.isParameterPropertyDeclaration(each, node)) ||
    !node.getText().includes("arguments")
  )
    return [];
  return descendantsOf(node).filter((each) => isArguments(each) && ownerOf(each) === node);
}

/** TypeScript moves an arrow's or a generator's code into a function that has `arguments` of its own. */
function needsRest(node: ts.Node | undefined): boolean {
  const isMoved = (read: ts.Node): boolean =>
    !!(node as Plain).asteriskToken || ts.findAncestor(read, ts.isFunctionLike) !== node;
  return readsIn(node).some(isMoved);
}

/** Espruino pads `arguments` to the count of the parameters, so a function that reads it gets none. */
const parameters: Rule = (node) => {
  if (isArguments(node)) return needsRest(ownerOf(node)) ? REST : undefined;
  if (readsIn(node).length === 0) return undefined;
  const { parameters: all, body } = node as Plain;
  const key = ts.isMethodDeclaration(node) ? node.name : undefined;
  // `this` is there only for its type.
  const declared = all.filter(({ name }) => name.getText() !== "this");
  const source = needsRest(node) ? REST : "arguments";
  if (declared.length === 0 && source !== REST) return undefined;
  const taken = declared.map(({ dotDotDotToken, name, initializer }, index): Piece => {
    if (dotDotDotToken) return code`var ${name}=[].slice.call(${source},${String(index)});`;
    return code`var {${String(index)}:${name}${initializer ? ["=", initializer] : ""}}=${source};`;
  });
  const { text } = node.getSourceFile();
  // Other rules may rewrite a method's name.
  const head = key
    ? [text.slice(node.getStart(), key.getStart()), key, text.slice(key.end, all.pos)]
    : text.slice(node.getStart(), all.pos);
  return code`${head}${source === REST ? `...${REST}` : ""}){${taken}${joined(body.statements, "\n")}}`;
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
  return isModule ? [parameters, blockFunctions] : [parameters];
}
