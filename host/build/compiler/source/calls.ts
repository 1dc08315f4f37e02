// Calls of built-ins that Espruino has, but gets wrong for some arguments.
import ts from "typescript";
import { TYPED_ARRAY } from "../../../../boards/built-ins/index.js";
import type { Context } from "./context.js";
import { code, joined, type Member, memberName, type Rule } from "./syntax.js";

export function callRules({ types, facts, helper }: Context): Rule[] {
  const constructions: Rule = (node) => {
    if (!ts.isNewExpression(node) || !node.arguments) return undefined;
    const name = types.globalName(node.expression) ?? "";
    const values = node.arguments;
    const [first] = values;
    if (values.some(ts.isSpreadElement))
      return code`${helper("classes.construct")}(${node.expression},[${joined(values)}])`;
    if (name === "Date" && (values.length === 2 || (values.length === 1 && !types.is(first, "Number"))))
      return code`${helper("date.createDate")}(${joined(values)})`;
    if (name === "DataView" && values.length === 2)
      return code`${helper("array-buffer.viewFrom")}(${joined(values)})`;
    const isIterable =
      values.length === 1 &&
      types
        .partsOf(first)
        ?.some((type) => type.getProperties().some(({ name: key }) => key.startsWith("__@iterator")));
    if (TYPED_ARRAY.test(name) && isIterable && !types.is(first, "Array", "TypedArray", "String"))
      return code`new ${node.expression}(${helper("iteration.take")}(${first}))`;
    return undefined;
  };

  /** Espruino takes `Infinity` for 0 where it wants a whole number. */
  const endlessArguments: Rule = (node, self) => {
    const call = node.parent;
    if (
      !facts.usesInfinity ||
      !call ||
      !ts.isCallExpression(call) ||
      !call.arguments.slice(0, 2).includes(node as ts.Expression)
    )
      return undefined;
    const isPosition =
      /^(slice|splice|substring|substr)$/.test(memberName(call.expression) ?? "") &&
      !types.is((call.expression as Member).expression, "Object");
    return isPosition &&
      types.isLikely(node as ts.Expression, "Number") &&
      !types.has(node, "nothing") &&
      !ts.isNumericLiteral(node)
      ? code`Math.min(${self},1e9)`
      : undefined;
  };

  /** A promise's jobs come before any timer. */
  const timers: Rule = (node, self) => {
    const { parent } = node;
    const isAction =
      facts.usesPromises &&
      parent &&
      ts.isCallExpression(parent) &&
      parent.arguments[0] === node &&
      !ts.isSpreadElement(node);
    return isAction &&
      /^set(Timeout|Interval)$/.test(types.globalName(parent.expression) ?? "") &&
      !types.has(node, "String")
      ? code`${helper("promise.afterJobs")}(${self})`
      : undefined;
  };

  return [constructions, endlessArguments, timers];
}
