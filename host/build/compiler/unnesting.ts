// Espruino's parser recurses, and takes nearly as much stack for a pair of brackets as for a call. The minifier is fond
// of `a && (b, c)` and `a ? (b, c) : d`, so where their value is not used they are turned back into `if`.
import type { AnyNode, Expression, LogicalExpression } from "acorn";
import { ancestor } from "acorn-walk";
import { parseEs5 } from "./es5.js";

/** What needs brackets behind `&&` or `||`. */
const LOOSE = ["SequenceExpression", "AssignmentExpression", "ConditionalExpression"];

const partsOf = (node: Expression): Expression[] =>
  node.type === "SequenceExpression" ? node.expressions : [node];

const bracketed = (code: string, { start, end }: AnyNode): string => `(${code.slice(start, end)})`;

function hasBrackets(node: Expression): boolean {
  if (node.type === "SequenceExpression") return node.expressions.some(hasBrackets);
  if (node.type === "LogicalExpression") return LOOSE.includes(node.right.type);
  if (node.type !== "ConditionalExpression") return false;
  return [node.consequent, node.alternate].some((one) => partsOf(one).length > 1 || hasBrackets(one));
}

/** As one statement. `isBeforeElse` keeps an `if` among them from taking the `else` that follows. */
function asOne(statements: string[], isBeforeElse: boolean): string {
  const [first] = statements;
  return statements.length > 1 || (isBeforeElse && first.startsWith("if("))
    ? `{${statements.join("")}}`
    : first;
}

/** The opposite of a condition, without brackets round it where that is as short. */
function negated(code: string, node: Expression): string {
  if (node.type === "UnaryExpression" && node.operator === "!") return bracketed(code, node.argument);
  if (node.type === "BinaryExpression" && node.operator === "!==")
    return `${bracketed(code, node.left)}===${bracketed(code, node.right)}`;
  if (node.type === "LogicalExpression" && node.operator === "&&")
    return `(${negated(code, node.left)})||(${negated(code, node.right)})`;
  return `!${bracketed(code, node)}`;
}

function statementsOf(code: string, node: Expression): string[] {
  const branch = (one: Expression, isBeforeElse = false): string =>
    asOne(statementsOf(code, one), isBeforeElse);
  if (!hasBrackets(node)) return [`${bracketed(code, node)};`];
  if (node.type === "SequenceExpression") return node.expressions.flatMap((one) => statementsOf(code, one));
  if (node.type === "ConditionalExpression")
    return [
      `if(${bracketed(code, node.test)})${branch(node.consequent, true)}else ${branch(node.alternate)}`,
    ];
  const { left, operator, right } = node as LogicalExpression;
  return [`if(${operator === "&&" ? bracketed(code, left) : negated(code, left)})${branch(right)}`];
}

/** `code` is a compressed bundle. The result has brackets to spare, which the last pass drops. */
export function unnestStatements(code: string): string {
  let result = code;
  const replace = ({ start, end }: AnyNode, parent: AnyNode, statements: string[]): void => {
    const text = parent.type === "BlockStatement" ? statements.join("") : asOne(statements, true);
    // One at a time, since they may lie inside each other.
    if (result === code) result = code.slice(0, start) + text + code.slice(end);
  };
  ancestor(parseEs5(code), {
    ExpressionStatement(node, _state, ancestors) {
      if (hasBrackets(node.expression))
        replace(node, ancestors.at(-2) as AnyNode, statementsOf(code, node.expression));
    },
    ReturnStatement(node, _state, ancestors) {
      const parts = node.argument ? [...partsOf(node.argument)] : [];
      const value = parts.pop();
      if (!value || !parts.some(hasBrackets)) return;
      const first = parts.flatMap((part) => statementsOf(code, part));
      replace(node, ancestors.at(-2) as AnyNode, [...first, `return ${code.slice(value.start, value.end)};`]);
    },
  });
  return result === code ? code : unnestStatements(result);
}
