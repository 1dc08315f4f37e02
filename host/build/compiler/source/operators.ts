// Operators that Espruino gets wrong for some types.
import ts from "typescript";
import type { Context } from "./context.js";
import { isPowerNative } from "./needs.js";
import {
  bare,
  code,
  descendantsOf,
  dressed,
  isAssignment,
  isMember,
  isPlainPlace,
  isStep,
  isWritten,
  memberName,
  type Piece,
  type Rule,
} from "./syntax.js";

/** Past the end of any typed array or string that a board has room for. */
const NO_INDEX = "1e6";

const operatorOf = (node: ts.Node): string =>
  ts.isBinaryExpression(node) ? node.operatorToken.getText() : "";

/** The value of an expression of literals, or NaN. */
function constantOf(expression: ts.Expression): number {
  const node = bare(expression);
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.MinusToken)
    return -constantOf(node.operand);
  return ts.isNumericLiteral(node) ? Number(node.text) : NaN;
}

export function operatorRules({ types, helper, scratch, warn, target }: Context): Rule[] {
  /** TypeScript would call `concat`, which on Espruino leaves `undefined` out. */
  const templates: Rule = (node) => {
    if (!ts.isTemplateExpression(node) || ts.isTaggedTemplateExpression(node.parent)) return undefined;
    const spans = node.templateSpans.map(({ expression, literal }) => {
      const isPrimitive = types.is(expression, "String", "Number", "Boolean", "nothing");
      return code`+${isPrimitive ? "" : "String"}(${expression})${literal.text && `+${JSON.stringify(literal.text)}`}`;
    });
    return code`(${JSON.stringify(node.head.text)}${spans})`;
  };

  const wideCharacters: Rule = (node) => {
    const text =
      ts.isStringLiteralLike(node) || ts.isTemplateExpression(node)
        ? [node, ...descendantsOf(node).filter(ts.isTemplateLiteralToken)]
            .map((part) => (part as ts.StringLiteral).text ?? "")
            .join("")
        : "";
    const wide = target.isEspruino && /[\u0100-\u{10ffff}]/u.exec(text)?.[0];
    if (wide)
      warn(node, `Espruino's characters have eight bits, so ${wide} will not be itself; keep to Latin-1`);
    return undefined;
  };

  const powers: Rule = (node) => {
    if (!ts.isBinaryExpression(node) || !operatorOf(node).startsWith("**")) return undefined;
    const { left, right } = node;
    const constant = constantOf(left) ** constantOf(right);
    if (Number.isFinite(constant)) return `(${constant})`;
    if (isPowerNative(right)) return undefined;
    const power = code`${helper("math.pow")}(${left},${right})`;
    return operatorOf(node) === "**" ? power : isPlainPlace(left) ? code`${left}=${power}` : undefined;
  };

  /** An ARM core shifts by up to 255 places, and the standard by up to 31. */
  const shifts: Rule = (node, self) => {
    const { parent } = node;
    if (
      !parent ||
      !/^(<<|>>>?)=?$/.test(operatorOf(parent)) ||
      (parent as ts.BinaryExpression).right !== node
    )
      return undefined;
    const count = bare(node as ts.Expression);
    const [known] = types.partsOf(count) ?? [];
    const most = /^[&%]$/.test(operatorOf(count))
      ? constantOf((count as ts.BinaryExpression).right)
      : known?.isNumberLiteral()
        ? known.value
        : NaN;
    return most >= 0 && most < 32 && types.partsOf(count)?.length === 1 ? undefined : code`((${self})&31)`;
  };

  const conversions: Rule = (node) => {
    const isPlus = ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.PlusToken;
    return isPlus && !types.is(node.operand, "Number", "Boolean", "nothing")
      ? code`${helper("number.toNumber")}(${node.operand})`
      : undefined;
  };

  const identities: Rule = (node) => {
    if (!ts.isBinaryExpression(node) || !/^[=!]==?$/.test(operatorOf(node))) return undefined;
    const hasValue = (side: ts.Expression): boolean =>
      types.has(side, "TypedArray") ||
      types.has(side, "Date") ||
      types.has(side, "ArrayBuffer") ||
      !!types
        .partsOf(side)
        ?.some(
          (type) =>
            type.flags & ts.TypeFlags.Object &&
            type.getProperty("valueOf") &&
            !types.isStandard(type.getProperty("valueOf")),
        );
    if (!hasValue(node.left) || !hasValue(node.right)) return undefined;
    return code`(${operatorOf(node)[0] === "!" ? "!" : ""}${helper("engine.isSame")}(${node.left},${node.right}))`;
  };

  /** Espruino appends to a string in place, even while an expression in a caller has read it and waits. */
  const appendedStrings: Rule = (node) => {
    if (!ts.isBinaryExpression(node) || operatorOf(node) !== "+=" || !isPlainPlace(node.left))
      return undefined;
    const declaration = ts.isIdentifier(node.left)
      ? types.checker.getSymbolAtLocation(node.left)?.valueDeclaration
      : undefined;
    const isLocal =
      declaration &&
      ts.findAncestor(declaration, ts.isFunctionLike) === ts.findAncestor(node, ts.isFunctionLike);
    return !isLocal && types.isLikely(node.left, "String")
      ? code`${node.left}=${helper("string.appended")}(${node.left},${node.right})`
      : undefined;
  };

  const lengths: Rule = (node) => {
    if (
      !isMember(node) ||
      memberName(node) !== "length" ||
      !isWritten(node) ||
      !types.mayBe(node.expression, "Array")
    )
      return undefined;
    return code`${helper("array.resizable")}(${node.expression}).length`;
  };

  /** Espruino throws at a negative index of a typed array or a string. Only a difference is checked, which is where they come from. */
  const negativeIndexes: Rule = (node, self) => {
    const { parent } = node;
    if (!parent || !ts.isElementAccessExpression(parent) || parent.argumentExpression !== node)
      return undefined;
    const index = bare(parent.argumentExpression);
    const mayBeNegative =
      operatorOf(index) === "-" ||
      (ts.isPrefixUnaryExpression(index) && index.operator === ts.SyntaxKind.MinusToken);
    return mayBeNegative && types.isLikely(parent.expression, "TypedArray", "String")
      ? code`(${scratch()}=${self})<0?${NO_INDEX}:${scratch()}`
      : undefined;
  };

  function isUsed(node: ts.Node): boolean {
    const outer = dressed(node);
    const { parent } = outer;
    if (operatorOf(parent) === ",") return (parent as ts.BinaryExpression).right === outer && isUsed(parent);
    if (ts.isForStatement(parent)) return parent.condition === outer;
    if (!ts.isArrowFunction(parent)) return !ts.isExpressionStatement(parent) && !ts.isVoidExpression(parent);
    const expected = types.checker.getContextualType(parent)?.getNonNullableType().getCallSignatures()[0];
    return !expected || !(expected.getReturnType().flags & ts.TypeFlags.Void);
  }

  function changesValue(place: ts.Expression): boolean {
    if (ts.isElementAccessExpression(place)) return types.isLikely(place.expression, "TypedArray");
    return (
      ts.isPropertyAccessExpression(place) &&
      !!((types.checker.getSymbolAtLocation(place)?.flags ?? 0) & ts.SymbolFlags.Accessor)
    );
  }

  /** On Espruino an assignment's value is read back, from a typed array that has cut it or through a getter. */
  const assignedValues: Rule = (node) => {
    const isPrefix = isStep(node) && ts.isPrefixUnaryExpression(node);
    const place = isPrefix
      ? node.operand
      : isAssignment(node) && operatorOf(node) !== "**="
        ? node.left
        : undefined;
    if (!place || !changesValue(bare(place)) || !isUsed(node)) return undefined;
    const operator = isPrefix
      ? node.operator === ts.SyntaxKind.PlusPlusToken
        ? "+"
        : "-"
      : operatorOf(node).slice(0, -1);
    const right: Piece = isPrefix ? "1" : (node as ts.BinaryExpression).right;
    if (operator && !isPlainPlace(place)) return undefined;
    if (/^(\|\||&&|\?\?)$/.test(operator))
      return code`(${place}${operator}(${place}=${scratch()}=(${right}),${scratch()}))`;
    return code`(${place}=${scratch()}=${operator && [place, operator]}(${right}),${scratch()})`;
  };

  return [
    templates,
    wideCharacters,
    powers,
    conversions,
    identities,
    appendedStrings,
    lengths,
    assignedValues,

    shifts,
    negativeIndexes,
  ];
}
