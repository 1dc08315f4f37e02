// Espruino gets most calls of these built-ins right, and is much faster than a helper. This says which calls it does not.
import ts from "typescript";
import { bare, dressed } from "./syntax.js";
import type { Types } from "./types.js";

type Need = (values: readonly ts.Expression[], types: Types, call: ts.CallExpression) => boolean;

const literalOf = (node: ts.Expression | undefined): number =>
  node && ts.isNumericLiteral(bare(node)) ? Number(bare(node).getText()) : NaN;

/** `(a, b) => a - b` or the reverse, under which equal items cannot be told apart. */
function isDifference(compare: ts.Expression): boolean {
  const text = bare(compare)
    .getText()
    .replace(/\s|:\s*number/g, "");
  return /^\((\w+),(\w+)\)=>(\1-\2|\2-\1)$/.test(text);
}

const hasStart: Need = ([, start]) => start !== undefined && isNaN(literalOf(start));
const startsUndefined: Need = ([, first], types) => first !== undefined && types.has(first, "nothing");
const hasLooseKeys: Need = ([object], types) => !object || !types.hasPlainKeys(object);
const takesUndefined: Need = (values, types) => values.some((value) => types.has(value, "nothing"));

const replacesFreely: Need = ([pattern, by], types) => {
  if (!by) return true;
  const text = ts.isStringLiteralLike(by) ? by.text : undefined;
  if (ts.isRegularExpressionLiteral(pattern))
    return text === undefined ? !types.is(by, "Function") : /\$(?![1-9])/.test(text);
  return !ts.isStringLiteralLike(pattern) || pattern.text === "" || text === undefined || text.includes("$");
};

const mapsToUndefined: Need = ([convert], types, call) => {
  if (ts.isExpressionStatement(dressed(call).parent)) return false;
  const receiver = bare((bare(call.expression) as ts.PropertyAccessExpression).expression);
  if (
    (ts.isNewExpression(receiver) || ts.isCallExpression(receiver)) &&
    types.globalName(receiver.expression) === "Array"
  )
    return true;
  const result = types.partsOf(convert)?.[0].getCallSignatures()[0]?.getReturnType();
  return (result?.isUnion() ? result.types : [result]).some(
    (part) => part && part.flags & ts.TypeFlags.VoidLike,
  );
};

const NEEDS: Readonly<Record<string, Need | undefined>> = {
  "Array.prototype.concat": takesUndefined,
  "Array.prototype.indexOf": hasStart,
  "Array.prototype.map": mapsToUndefined,
  "Array.prototype.reduce": startsUndefined,
  "Array.prototype.sort": ([compare]) => compare !== undefined && !isDifference(compare),
  "TypedArray.prototype.indexOf": hasStart,
  "TypedArray.prototype.reduce": startsUndefined,
  "TypedArray.prototype.subarray": (values) => values.length > 0,
  "String.prototype.concat": takesUndefined,
  "String.prototype.match": ([pattern]) =>
    !pattern || !ts.isRegularExpressionLiteral(pattern) || /g\w*$/.test(pattern.text.replace(/^.*\//, "")),
  "String.prototype.replace": replacesFreely,
  "String.prototype.replaceAll": replacesFreely,
  "String.prototype.split": ([separator, limit], types) =>
    limit !== undefined || (separator && !types.is(separator, "String")),
  "Number.prototype.toString": ([radix]) => radix !== undefined && isNaN(literalOf(radix)),
  "RegExp.prototype.toString": (_, types, call) =>
    types.has((bare(call.expression) as ts.PropertyAccessExpression).expression, "RegExp"),
  "Math.pow": ([, exponent]) => !isPowerNative(exponent),
  "Object.create": (values) => values.length > 1,
  "Object.keys": hasLooseKeys,
  "Object.values": hasLooseKeys,
  "Object.entries": hasLooseKeys,
  "JSON.stringify": (values, types) => values.length !== 1 || !types.isPlainData(values[0]),
};

/** The helper for `pow` does nothing for a fraction, and Espruino multiplies for a small whole exponent. */
export function isPowerNative(exponent: ts.Expression | undefined): boolean {
  return literalOf(exponent) < 10 || literalOf(exponent) % 1 > 0;
}

/** Without a call, the member is passed on, and may get any arguments. */
export function needsHelper(
  owner: string,
  name: string,
  call: ts.CallExpression | undefined,
  types: Types,
): boolean {
  const need = NEEDS[`${owner}.${name}`];
  return !need || !call || call.arguments.some(ts.isSpreadElement) || !!need(call.arguments, types, call);
}
