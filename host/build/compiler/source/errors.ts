// Gives errors the standard's classes and names, in an app that looks at them.
import ts from "typescript";
import type { Context } from "./context.js";
import { bare, code, dressed, isMember, isVariableUse, memberName, type Rule } from "./syntax.js";

const ERROR_CLASS = /^(Type|Syntax|Reference|Range)?Error$/;

export function errorRules({ types, helper, startWith }: Context): Rule[] {
  /** The variable of a `catch`, or what a promise's handler is given. */
  function isCaught(node: ts.Expression): boolean {
    const declaration = types.checker.getSymbolAtLocation(bare(node))?.valueDeclaration;
    const call = declaration && ts.isParameter(declaration) ? declaration.parent.parent : undefined;
    if (call && ts.isCallExpression(call))
      return /^(catch|then)$/.test(memberName(call.expression) ?? "") && !types.kindsOf(node);
    return !!declaration && ts.isCatchClause(declaration.parent);
  }

  const names: Rule = (node) => {
    if (ts.isObjectBindingPattern(node) && ts.isCatchClause(node.parent.parent))
      startWith("errors.mendErrors");
    if (!isMember(node) || memberName(node) !== "name") return undefined;
    const isError =
      types.kindsOf(node.expression)?.some((kind) => /Error$/.test(kind)) ||
      /Error/.test(dressed(bare(node.expression)).getText());
    if (isError || isCaught(node.expression) || memberName(bare(node.expression)) === "reason")
      startWith("errors.mendErrors");
    return undefined;
  };

  const classes: Rule = (node, self) => {
    if (!isVariableUse(node) || !ERROR_CLASS.test(types.globalName(node) ?? "")) return undefined;
    const { parent } = dressed(node);
    const isMade =
      (ts.isNewExpression(parent) || ts.isCallExpression(parent)) && parent.expression === dressed(node);
    const count = isMade ? (parent.arguments?.length ?? 0) : -1;
    if (count === 1 && node.text !== "RangeError") return undefined;
    startWith("errors.mendErrors");
    const isExtended = ts.isExpressionWithTypeArguments(parent) && ts.isHeritageClause(parent.parent);
    return isExtended || count > 1 ? code`(${helper("errors.extendable")}(${self}))` : undefined;
  };

  const typeErrors: Rule = (node) => {
    if (!ts.isBinaryExpression(node) || node.operatorToken.kind !== ts.SyntaxKind.InstanceOfKeyword)
      return undefined;
    return types.globalName(node.right) === "TypeError"
      ? code`${helper("errors.isTypeError")}(${node.left})`
      : undefined;
  };

  return [names, classes, typeErrors];
}
