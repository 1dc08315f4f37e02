// Rewrites minified ES5 so that Espruino reads it as the standard does. It runs last, so nothing undoes it.
import { type AnyNode, parse, type Program } from "acorn";
import { findNodeAt, simple } from "acorn-walk";
import MagicString from "magic-string";
import { findLateVariables } from "./hoisting.js";
import { clausesToMove, dottedName } from "./refusals.js";

/** Espruino finds built-in methods on instances, but not on the prototypes. */
const INSTANCES: Readonly<Record<string, string | undefined>> = {
  "Array.prototype": "[]",
  "Object.prototype": "({})",
  "String.prototype": '""',
};

export function parseEs5(code: string): Program {
  return parse(code, { ecmaVersion: 5, ranges: true });
}

function isPlainPlace(node: AnyNode): boolean {
  if (node.type === "BinaryExpression") return isPlainPlace(node.left) && isPlainPlace(node.right);
  if (node.type !== "MemberExpression") return /^(Identifier|Literal|ThisExpression)$/.test(node.type);
  return isPlainPlace(node.object) && isPlainPlace(node.property);
}

function hasEffects(node: AnyNode): boolean {
  return !!findNodeAt(node, undefined, undefined, (type) =>
    /^(Call|New|Assignment|Update)Expression$/.test(type),
  );
}

function rewriteExpressions(code: string): string {
  const text = new MagicString(code);
  const tree = parseEs5(code);
  simple(tree, {
    // Espruino reads the left side of `x += f()` after the call, so it would see what the call did to `x`.
    AssignmentExpression({ left, operator, right, end }) {
      if (operator === "=" || !isPlainPlace(left) || !hasEffects(right)) return;
      const place = code.slice(left.start, left.end);
      text.update(left.end, code.indexOf("=", left.end) + 1, `=${place}${operator.slice(0, -1)}(`);
      text.appendLeft(end, ")");
    },
    MemberExpression(node) {
      const { object, property } = node;
      if (/^Object\.(freeze|seal)$/.test(dottedName(node) ?? ""))
        text.update(node.start, node.end, "(function(x){return x})");
      const isBorrowed = property.type === "Identifier" && /^(call|apply)$/.test(property.name);
      if (!isBorrowed || object.type !== "MemberExpression" || object.object.type !== "MemberExpression")
        return;
      const instance = INSTANCES[dottedName(object.object) ?? ""];
      if (instance) text.update(object.object.start, object.object.end, instance);
    },
  });
  for (const { at, names } of findLateVariables(tree)) text.appendLeft(at, `var ${names.join()};`);
  return text.toString();
}

/** Moves one `default` at a time, since switches nest. */
function moveDefaults(code: string): string {
  let moved: string | undefined;
  simple(parseEs5(code), {
    SwitchStatement(node) {
      const clauses = clausesToMove(node);
      if (moved || clauses === "impossible" || clauses.length === 0) return;
      const [start, end] = [clauses[0].start, clauses[clauses.length - 1].end];
      moved = `${code.slice(0, start)}${code.slice(end, node.end - 1)};break;${code.slice(start, end)}${code.slice(node.end - 1)}`;
    },
  });
  return moved ? moveDefaults(moved) : code;
}

export function rewriteForEspruino(code: string): string {
  return rewriteExpressions(moveDefaults(code));
}
