import ts from "typescript";
import { forEspruino } from "../regexp.js";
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

function isRemoved(node: ts.Node): boolean {
  const { parent } = dressed(node);
  return (
    ts.isCallExpression(parent) &&
    memberName(parent.expression) === "replace" &&
    /^(""|'')$/.test(parent.arguments[1]?.getText())
  );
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
    const use = isOnlyTested(node) && !flags.includes("g") ? "test" : isRemoved(node) ? "removal" : "match";
    const result = forEspruino(source, flags, use);
    if ("source" in result) return `(/${result.source}/${flags})`;
    return target.isEspruino
      ? refuse(node, `Espruino would misread /${source}/${flags}: ${result.problem}${target.hint}`)
      : undefined;
  };
}
