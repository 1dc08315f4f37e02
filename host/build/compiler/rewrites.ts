// Rewrites minified ES5 so that the engines read it as the standard does. It runs last, so nothing undoes it.
import type { AnyNode, Function as FunctionNode, MemberExpression } from "acorn";
import { code, contains, isFunction, type Piece, rewriteEs5, type Rule, type Tree } from "./es5.js";
import { findLateVariables } from "./hoisting.js";
import { exactNumber } from "./numbers.js";
import type { Rewritten } from "./rewriter.js";

/** Espruino finds built-in methods on instances, but not on the prototypes. */
const INSTANCES: Readonly<Record<string, [literal: string, prototype: object] | undefined>> = {
  Array: ["[]", Array.prototype],
  Object: ["({})", Object.prototype],
  String: ['""', String.prototype],
  Function: ["eval", Function.prototype],
};

const EFFECTS = /^(Call|New|Assignment|Update)Expression$/;
const OPERATORS = /^(Binary|Logical|Conditional|Assignment|Sequence)Expression$/;

const bracketed = (piece: Piece): Piece => code`(${piece})`;

function isPlainPlace(node: AnyNode): boolean {
  if (node.type === "BinaryExpression") return isPlainPlace(node.left) && isPlainPlace(node.right);
  if (node.type !== "MemberExpression") return /^(Identifier|Literal|ThisExpression)$/.test(node.type);
  return isPlainPlace(node.object) && isPlainPlace(node.property);
}

function memberName(node: AnyNode): string | undefined {
  return node.type === "MemberExpression" && !node.computed && node.property.type === "Identifier"
    ? node.property.name
    : undefined;
}

/** Espruino reads the left side of `x += f()` after the call, so it would see what the call did to `x`. */
const readBeforeCall: Rule = (node) => {
  if (node.type !== "AssignmentExpression" || node.operator === "=") return undefined;
  const { left, operator, right } = node;
  if (!isPlainPlace(left) || !contains(right, EFFECTS)) return undefined;
  const isBare = /^(Call|Member)Expression$/.test(right.type);
  return code`${left}=${left}${operator.slice(0, -1)}${isBare ? right : bracketed(right)}`;
};

function borrowFromInstances({ ancestorsOf }: Tree): Rule {
  return (node) => {
    const { object } = node as MemberExpression;
    if (memberName(node) !== "prototype" || object.type !== "Identifier") return undefined;
    const [literal, prototype = {}] = INSTANCES[object.name] ?? [];
    const [member, user] = ancestorsOf(node);
    const isAssigned = user.type === "AssignmentExpression" && user.left === member;
    return Object.hasOwn(prototype, memberName(member) ?? "") && !isAssigned ? literal : undefined;
  };
}

function exactLiterals({ ancestorsOf }: Tree): Rule {
  return (node) => {
    if (node.type !== "Literal" || typeof node.value !== "number") return undefined;
    const exact = exactNumber(node.raw as string, node.value);
    if (!exact) return undefined;
    const [parent] = ancestorsOf(node);
    if (parent.type === "Property" && parent.key === node) return `"${node.value}"`;
    const isTight =
      parent.type === "BinaryExpression" ? /[*/%]/.test(parent.operator) : parent.type === "MemberExpression";
    // The literal may have begun with a point, straight after a keyword.
    return isTight
      ? `(${exact})`
      : /^(Return|Throw|SwitchCase|Unary|If)/.test(parent.type)
        ? ` ${exact}`
        : exact;
  };
}

/** Where Espruino's parser is narrower than the standard's, or takes a division for a regular expression. */
function parserRules(text: string, { ancestorsOf }: Tree): Rule[] {
  const needsBrackets = (node: AnyNode): boolean => {
    const [parent] = ancestorsOf(node);
    if (node.type === "Literal" && (node.regex || typeof node.value === "string")) {
      // Straight after code that it has passed over, it reads these as empty.
      const statement = ancestorsOf(node).find(({ type }) => type === "ExpressionStatement");
      return (
        (statement?.start === node.start && !("directive" in statement)) ||
        (!!node.regex && text[node.start - 1] === ")")
      );
    }
    if (node.type === "SequenceExpression" && parent.type === "MemberExpression")
      return parent.property === node;
    if (node.type === "SequenceExpression" && parent.type === "SwitchCase") return true;
    if (parent?.type === "NewExpression" && node.type === "NewExpression" && parent.callee === node)
      return true;
    if (
      text[node.end] === "/" &&
      !OPERATORS.test(node.type) &&
      /^(Binary|Assignment|Unary)/.test(parent.type)
    )
      return (
        /(\+\+|--|\}|\bthis|\.(of|let|in|do|if|new|for|try|var|case|else|void|with|break|catch|class|const|super|throw|while|delete|return|static|switch|typeof|default|extends|finally|continue|debugger|function|instanceof))$/.test(
          text.slice(node.start, node.end),
        ) && node.type !== "UnaryExpression"
      );
    const holder = ancestorsOf(node).find(
      (each, index, all) => each.type !== "MemberExpression" || each.object !== (all[index - 1] ?? node),
    );
    return (
      /^(Call|New)Expression$/.test(node.type) &&
      holder?.type === "UnaryExpression" &&
      holder.operator === "delete"
    );
  };
  const isAscii = (name: string): boolean => /^[\w$]*$/.test(name);
  const quoted = (name: string): string =>
    `"${name.replace(/[^\w$]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`)}"`;
  return [
    (node, self) => (needsBrackets(node) ? bracketed(self) : undefined),
    (node) => {
      const name = memberName(node);
      if (name && !isAscii(name))
        return code`${bracketed((node as MemberExpression).object)}[${quoted(name)}]`;
      const isKey = node.type === "Identifier" && (ancestorsOf(node)[0] as { key?: AnyNode }).key === node;
      return isKey && !isAscii(node.name) ? quoted(node.name) : undefined;
    },
    // A loop that it passes over, other than in a block, cancels the `break` of an earlier clause.
    (node) => {
      if (node.type !== "SwitchCase" || !contains(node, /^(For|ForIn|While|DoWhile|Switch)Statement$/))
        return undefined;
      return code`${node.test ? ["case ", node.test] : "default"}:{${node.consequent}}`;
    },
    // It cannot pass over a hole in an array, but passes over an object by counting its braces.
    (node, self) =>
      node.type === "ArrayExpression" && node.elements.includes(null) ? code`({a:${self}}).a` : undefined,
    // `in` is no operator anywhere in the first part of a `for`, not even inside brackets.
    (node) => {
      if (
        node.type !== "ForStatement" ||
        !node.init ||
        !/\bin\b/.test(text.slice(node.init.start, node.init.end))
      )
        return undefined;
      const first = node.init.type === "VariableDeclaration" ? node.init : bracketed(node.init);
      return code`{${first};for(;${node.test ?? ""};${node.update ?? ""})${node.body}}`;
    },
  ];
}

/**
 * JerryScript first reads `(a = function () { … b … }, b = 1)` as an arrow function's parameters, and the function then
 * cannot find `b`. A start that is no parameter prevents that.
 */
function notParameters(text: string, { ancestorsOf }: Tree): Rule {
  return (node, self) => {
    if (
      node.type !== "SequenceExpression" ||
      text[node.start - 1] !== "(" ||
      /^(If|For|While|DoWhile|Switch)Statement$/.test(ancestorsOf(node)[0].type)
    )
      return undefined;
    const isLikeParameter = /^([\w$]+(,|=[^=])|[[{])/.test(text.slice(node.start, node.end));
    return isLikeParameter && contains(node, /^Function/) ? ["0,", self] : undefined;
  };
}

/** A name that the code does not have. */
function freshName({ nodes }: Tree): string {
  const taken = new Set(nodes.map((node) => node.type === "Identifier" && node.name));
  let name = "$";
  while (taken.has(name)) name += "_";
  return name;
}

/**
 * Starts functions with what Espruino needs there: the `var`s that it would create too late, and a read of the function's
 * own `arguments`. Espruino keeps the first read as a variable, which every function inside then finds in place of its
 * own, and older residents have one in the scope of the whole app. As a property of `global` it is always made afresh.
 */
function prologueRules(tree: Tree): Rule[] {
  const prologues = new Map(
    findLateVariables(tree.root).map(({ body, names }) => [body, `var ${names.join()};`]),
  );
  const readers = new Set(
    tree.nodes
      .filter((node) => node.type === "Identifier" && node.name === "arguments")
      .map((node) => (tree.ancestorsOf(node).find(isFunction) as FunctionNode).body as AnyNode),
  );
  const engine = freshName(tree);
  const finding = 'typeof global=="object"&&global';
  const outermost = (tree.nodes.find(isFunction) as FunctionNode | undefined)?.body as AnyNode;
  const isShared =
    readers.size > 1 && [...readers].every((body) => tree.ancestorsOf(body).includes(outermost));
  for (const body of readers)
    prologues.set(body, `${isShared ? engine : `(${finding})`}.arguments;${prologues.get(body) ?? ""}`);
  if (isShared) prologues.set(outermost, `var ${engine}=${finding};${prologues.get(outermost) ?? ""}`);
  return [
    (node, self) => {
      const [parent] = tree.ancestorsOf(node);
      const isFirst = parent?.type === "BlockStatement" && parent.body[0] === node;
      return isFirst && prologues.has(parent) ? [prologues.get(parent) as string, self] : undefined;
    },
  ];
}

export function rewriteForEngines(text: string): Rewritten {
  return rewriteEs5(text, (tree) => [
    readBeforeCall,
    borrowFromInstances(tree),
    exactLiterals(tree),
    notParameters(text, tree),
    ...parserRules(text, tree),
    ...prologueRules(tree),
  ]);
}
