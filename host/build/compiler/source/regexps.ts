import ts from "typescript";
import { forEspruino, type Use } from "../regexp.js";
import type { Context } from "./context.js";
import {
  bare,
  callOf,
  descendantsOf,
  dressed,
  isMember,
  isVariableUse,
  memberName,
  type Rule,
} from "./syntax.js";

function isTestedBy(node: ts.Node): boolean {
  const { parent } = dressed(node);
  return isMember(parent) && memberName(parent) === "test" && callOf(parent) !== undefined;
}

/** Whether all that is asked of a pattern is if it matches. */
function isOnlyTested(node: ts.Node): boolean {
  const { parent } = dressed(node);
  if (!ts.isVariableDeclaration(parent) || ts.getCombinedModifierFlags(parent) & ts.ModifierFlags.Export)
    return isTestedBy(node);
  return descendantsOf(node.getSourceFile()).every(
    (each) => !isVariableUse(each) || each.text !== parent.name.getText() || isTestedBy(each),
  );
}

function useOf(node: ts.Node, flags: string): Use {
  if (isOnlyTested(node)) return flags.includes("g") ? "text" : "test";
  const { parent } = dressed(node);
  const call = isMember(parent) ? callOf(parent) : ts.isCallExpression(parent) ? parent : undefined;
  const method = call && memberName(call.expression);
  if (!call || !method) return "groups";
  const by = call.arguments[1];
  if (/^replace(All)?$/.test(method) && by && ts.isStringLiteralLike(by) && !/\$\d/.test(by.text))
    return by.text ? "text" : "removal";
  const user = dressed(call).parent;
  const isWhole =
    ts.isElementAccessExpression(user) &&
    user.argumentExpression.getText() === "0" &&
    /^(exec|match)$/.test(method);
  return isWhole || method === "search" || (method === "match" && flags.includes("g")) ? "text" : "groups";
}

/** Rewrites or refuses each regular expression that is written out. */
export function regexpRule({ types, target, refuse }: Context): Rule {
  function partsOf(node: ts.Node): string[] | undefined {
    if (ts.isRegularExpressionLiteral(node)) return /^\/(.*)\/(\w*)$/s.exec(node.text)?.slice(1);
    const isMade =
      (ts.isNewExpression(node) || ts.isCallExpression(node)) &&
      types.globalName(node.expression) === "RegExp";
    const values = (isMade && node.arguments?.map((value) => types.partsOf(bare(value)))) || [];
    const texts = values.map((parts) =>
      parts?.length === 1 && parts[0].isStringLiteral() ? parts[0].value : undefined,
    );
    return texts.length > 0 && !texts.includes(undefined) ? (texts as string[]) : undefined;
  }

  return (node) => {
    const [source, flags = ""] = partsOf(node) ?? [];
    if (source === undefined) return undefined;
    const result = forEspruino(source, flags, useOf(node, flags));
    if ("source" in result) return `(/${result.source}/${flags})`;
    return target.isEspruino
      ? refuse(node, `Espruino would misread /${source}/${flags}: ${result.problem}${target.hint}`)
      : undefined;
  };
}
