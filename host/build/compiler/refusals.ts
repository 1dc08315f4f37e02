// Valid JavaScript that Espruino misreads, and that no rewrite can save.
import type { MemberExpression, Program, SwitchCase, SwitchStatement } from "acorn";
import { simple } from "acorn-walk";

export interface Hazard {
  /** An offset into the code. */
  at: number;
  message: string;
}

const MISSING_METHODS = new Set(["copyWithin", "reduceRight", "flat", "flatMap"]);
const MISSING_FUNCTIONS = new Set([
  "Math.imul",
  "Math.trunc",
  "Math.clz32",
  "Math.fround",
  "Number.isInteger",
]);
const MISSING_CLASSES = new Set(["Map", "Set", "WeakMap", "WeakSet", "Proxy"]);

/** `Object.keys` for that expression; undefined unless it is a name and a property. */
export function dottedName({ object, property, computed }: MemberExpression): string | undefined {
  return !computed && object.type === "Identifier" && property.type === "Identifier"
    ? `${object.name}.${property.name}`
    : undefined;
}

function endsItself({ consequent }: SwitchCase): boolean {
  let last = consequent.at(-1);
  while (last?.type === "BlockStatement") last = last.body.at(-1);
  return !!last && /^(Break|Continue|Return|Throw)Statement$/.test(last.type);
}

/** The clauses that must move to the end of a `switch` for its `default` to be last: none if it is. */
export function clausesToMove({ cases }: SwitchStatement): SwitchCase[] | "impossible" {
  const index = cases.findIndex(({ test }) => !test);
  if (index < 0 || index === cases.length - 1) return [];
  if (!endsItself(cases[index])) return "impossible";
  let first = index;
  while (first > 0 && !endsItself(cases[first - 1])) first--;
  return cases.slice(first, index + 1);
}

export function findHazards(tree: Program): Hazard[] {
  const hazards: Hazard[] = [];
  const add = ({ start }: { start: number }, message: string): void =>
    void hazards.push({ at: start, message });
  simple(tree, {
    LabeledStatement: (node) => add(node, "Espruino has no labels; use a flag, or a function and return"),
    SwitchStatement(node) {
      if (clausesToMove(node) === "impossible")
        add(node, "Espruino needs `default` last, and this one falls through");
    },
    CallExpression({ callee }) {
      if (callee.type !== "MemberExpression" || callee.computed || callee.property.type !== "Identifier")
        return;
      const name = dottedName(callee) ?? "";
      if (MISSING_FUNCTIONS.has(name)) add(callee, `Espruino has no ${name}`);
      if (MISSING_METHODS.has(callee.property.name))
        add(callee.property, `Espruino's arrays have no ${callee.property.name}`);
    },
    NewExpression({ callee }) {
      if (callee.type === "Identifier" && MISSING_CLASSES.has(callee.name))
        add(callee, `Espruino has no ${callee.name}`);
    },
    MemberExpression({ computed, property }) {
      if (
        computed &&
        property.type === "UnaryExpression" &&
        property.operator === "-" &&
        property.argument.type === "Literal"
      ) {
        add(property, "on Espruino a negative index into a typed array throws");
      }
    },
    Literal(node) {
      const syntax = node.regex?.pattern.replace(/\\./g, "").replace(/\[[^\]]*\]/g, "") ?? "";
      if (/\?|\{\d/.test(syntax)) add(node, "Espruino's regular expressions have no `?` and no `{n}`");
    },
  });
  return hazards.sort((a, b) => a.at - b.at);
}
