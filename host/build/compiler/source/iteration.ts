// Loops, spreads and patterns. TypeScript takes all of them through iterators, which an array has no need of.
import ts from "typescript";
import type { Context } from "./context.js";
import { bare, code, isAssignment, isWritten, joined, type Piece, type Rule } from "./syntax.js";

/** Marks a value that is spread or taken apart by index. The call is dropped when the file is compiled. */
export const BY_INDEX = "$$byIndex";

export function iterationRules({ types, helper, freshName }: Context): Rule[] {
  const isIndexed = (node: ts.Node): boolean => types.is(node, "Array", "TypedArray");

  function body({ initializer, statement }: ts.ForInOrOfStatement, item: string): Piece {
    if (!ts.isVariableDeclarationList(initializer)) return code`{(${initializer}=${item});${statement}}`;
    return code`{${initializer}=${item};${statement}}`;
  }

  function byIndex(loop: ts.ForInOrOfStatement, source: Piece): Piece {
    const [index, list] = [freshName(), freshName()];
    return code`for(var ${index}=0,${list}=${source};${index}<${list}.length;${index}++)${body(loop, `${list}[${index}]`)}`;
  }

  const forOf: Rule = (node) => {
    if (!ts.isForOfStatement(node) || node.awaitModifier) return undefined;
    const { expression } = node;
    if (isIndexed(expression)) return byIndex(node, expression);
    if (types.is(expression, "String"))
      return byIndex(node, code`${helper("iteration.characters")}(${expression})`);
    // Other iterators may have to be closed when the loop is left.
    const isSimple = types
      .partsOf(expression)
      ?.every(
        ({ symbol }) =>
          types.isStandard(symbol) &&
          /^(Readonly)?(Map|Set)$|^(Array|Map|Set|String)Iterator$/.test(symbol.name),
      );
    if (!isSimple) return undefined;
    const [iterator, step] = [freshName(), freshName()];
    return code`for(var ${iterator}=${helper("iteration.iterate")}(${expression}),${step};!(${step}=${iterator}.next()).done;)${body(node, `${step}.value`)}`;
  };

  const forIn: Rule = (node) => {
    if (!ts.isForInStatement(node)) return undefined;
    const isInstance = types
      .partsOf(node.expression)
      ?.some(({ symbol }) => symbol?.flags & ts.SymbolFlags.Class);
    return types.hasPlainKeys(node.expression) && !isInstance
      ? undefined
      : byIndex(node, code`${helper("object.keysIn")}(${node.expression})`);
  };

  const marks: Rule = (node, self) => {
    const { parent } = node;
    if (!parent) return undefined;
    const isSpread = ts.isSpreadElement(parent) && !isWritten(parent.parent) && parent.expression === node;
    const isTakenApart =
      isAssignment(parent) && parent.right === node && ts.isArrayLiteralExpression(parent.left);
    const isMarked =
      (isSpread && isIndexed(node)) || (isTakenApart && types.is(bare(node as ts.Expression), "Array"));
    return isMarked ? code`${BY_INDEX}(${self})` : undefined;
  };

  /** `[a, b]` becomes `{ 0: a, 1: b }`. */
  const patterns: Rule = (node) => {
    if (!ts.isArrayBindingPattern(node) || !isIndexed(node)) return undefined;
    const root = ts.walkUpBindingElementsAndPatterns({ parent: node } as ts.BindingElement);
    // Such a parameter has no type but the one that the pattern itself suggests.
    const isUntyped = ts.isParameter(root) && !root.type && !ts.isCallExpression(root.parent.parent);
    if (isUntyped || node.elements.some((element) => ts.isBindingElement(element) && element.dotDotDotToken))
      return undefined;
    return code`{${joined(node.elements.flatMap((element, index) => (ts.isBindingElement(element) ? [[`${index}:`, element]] : [])))}}`;
  };

  return [forOf, forIn, marks, patterns];
}
