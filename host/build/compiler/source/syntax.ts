// What the rules need to know about TypeScript's syntax tree.
import ts from "typescript";
import { join, type Piece as AnyPiece, type Rule as AnyRule, template } from "../rewriter.js";

export type Piece = AnyPiece<ts.Node>;
export type Rule = AnyRule<ts.Node>;
export type Member = ts.PropertyAccessExpression | ts.ElementAccessExpression;

export const code = template<ts.Node>;
export const joined = join<ts.Node>;

/** Types and declarations have none, since they do not run. */
export function childrenOf(node: ts.Node): ts.Node[] {
  const isAmbient =
    ts.canHaveModifiers(node) &&
    ts.getModifiers(node)?.some(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword);
  const isType = ts.isExpressionWithTypeArguments(node) ? false : ts.isTypeNode(node);
  const isImplements = ts.isHeritageClause(node) && node.token === ts.SyntaxKind.ImplementsKeyword;
  if (
    isAmbient ||
    isType ||
    isImplements ||
    ts.isInterfaceDeclaration(node) ||
    ts.isImportDeclaration(node) ||
    ts.isExportDeclaration(node)
  )
    return [];
  const children: ts.Node[] = [];
  ts.forEachChild(node, (child) => void children.push(child));
  return children;
}

export function descendantsOf(node: ts.Node): ts.Node[] {
  const found = [node];
  for (const each of found) found.push(...childrenOf(each));
  return found;
}

const isWrapper = (node: ts.Node): node is ts.ParenthesizedExpression =>
  ts.isParenthesizedExpression(node) ||
  ts.isAssertionExpression(node) ||
  ts.isNonNullExpression(node) ||
  ts.isSatisfiesExpression(node);

/** The expression inside any brackets and casts. */
export function bare(node: ts.Expression): ts.Expression {
  return isWrapper(node) ? bare(node.expression) : node;
}

/** The expression with any brackets and casts round it. */
export function dressed(node: ts.Node): ts.Node {
  return isWrapper(node.parent) ? dressed(node.parent) : node;
}

export const isMember = (node: ts.Node): node is Member =>
  ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);

/** `name`, of `a.name` or `a["name"]`. */
export function memberName(node: ts.Node): string | undefined {
  if (ts.isPropertyAccessExpression(node)) return node.name.text;
  return ts.isElementAccessExpression(node) && ts.isStringLiteralLike(node.argumentExpression)
    ? node.argumentExpression.text
    : undefined;
}

/** The call, if this node is what it calls. */
export function callOf(node: ts.Node): ts.CallExpression | undefined {
  const outer = dressed(node);
  return ts.isCallExpression(outer.parent) && outer.parent.expression === outer ? outer.parent : undefined;
}

export function isAssignment(node: ts.Node): node is ts.BinaryExpression {
  const kind = ts.isBinaryExpression(node) ? node.operatorToken.kind : ts.SyntaxKind.Unknown;
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

export function isStep(node: ts.Node): node is ts.PrefixUnaryExpression | ts.PostfixUnaryExpression {
  const operator =
    ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node) ? node.operator : undefined;
  return operator === ts.SyntaxKind.PlusPlusToken || operator === ts.SyntaxKind.MinusMinusToken;
}

/** Whether the node is assigned, also as part of a pattern, or deleted. */
export function isWritten(node: ts.Node): boolean {
  const outer = dressed(node);
  const { parent } = outer;
  if (isAssignment(parent)) return parent.left === outer;
  if (ts.isForInStatement(parent) || ts.isForOfStatement(parent)) return parent.initializer === outer;
  if (ts.isArrayLiteralExpression(parent)) return isWritten(parent);
  if (ts.isSpreadElement(parent) || ts.isObjectLiteralElement(parent)) return isWritten(parent.parent);
  return isStep(parent) || ts.isDeleteExpression(parent);
}

/** Whether reading it twice gives the same and does nothing else, getters aside. */
export function isPlainPlace(node: ts.Expression): boolean {
  return !descendantsOf(node).some(
    (each) =>
      (ts.isCallLikeExpression(each) && !ts.isBinaryExpression(each)) ||
      isAssignment(each) ||
      isStep(each) ||
      ts.isAwaitExpression(each) ||
      ts.isYieldExpression(each),
  );
}

/** Whether an identifier reads or writes a variable, and is not a name that is being declared or a property's. */
export function isVariableUse(node: ts.Node): node is ts.Identifier {
  if (!ts.isIdentifier(node)) return false;
  const { name, propertyName, label } = node.parent as {
    name?: ts.Node;
    propertyName?: ts.Node;
    label?: ts.Node;
  };
  return ts.isShorthandPropertyAssignment(node.parent) || ![name, propertyName, label].includes(node);
}

/** Whether code asks if this exists, or supplies it. */
export function isFeatureTest(node: ts.Node): boolean {
  const outer = dressed(node);
  const { parent } = outer;
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === ts.SyntaxKind.ExclamationToken;
  if (ts.isBinaryExpression(parent))
    return parent.left === outer && /^(=|\|\|=?|&&|\?\?=?)$/.test(parent.operatorToken.getText());
  if (ts.isConditionalExpression(parent)) return parent.condition === outer;
  return (
    ts.isTypeOfExpression(parent) ||
    ts.isIfStatement(parent) ||
    (ts.isOptionalChain(parent) &&
      "questionDotToken" in parent &&
      !!parent.questionDotToken &&
      parent.expression === outer)
  );
}

/** Whether the node runs only on some condition, or where its error is caught. */
export function isConditional(node: ts.Node): boolean {
  const isGuard = (each: ts.Node): boolean =>
    ts.isTryStatement(each) ||
    ts.isIfStatement(each) ||
    ts.isConditionalExpression(each) ||
    ts.isCaseClause(each) ||
    (ts.isBinaryExpression(each) && /^(\|\||&&|\?\?)$/.test(each.operatorToken.getText()));
  return ts.findAncestor(node, isGuard) !== undefined;
}

/** The key of a member, as an expression. */
export const keyOf = (node: Member): Piece =>
  ts.isElementAccessExpression(node) ? node.argumentExpression : `"${memberName(node)}"`;
