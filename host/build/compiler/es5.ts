// The rewriter, for code that is already ES5.
import { type AnyNode, parse, type Program } from "acorn";
import {
  type Piece as AnyPiece,
  rewrite,
  type Rewritten,
  type Rule as AnyRule,
  template,
} from "./rewriter.js";

export type Piece = AnyPiece<AnyNode>;
export type Rule = AnyRule<AnyNode>;

export const code = template<AnyNode>;

export interface Tree {
  root: Program;
  /** Parents before their children. */
  nodes: AnyNode[];
  /** The nearest first. */
  ancestorsOf(node: AnyNode): AnyNode[];
}

export function parseEs5(code: string): Program {
  return parse(code, { ecmaVersion: 5, ranges: true });
}

export function childrenOf(node: AnyNode): AnyNode[] {
  const children: AnyNode[] = [];
  for (const value of Object.values(node)) {
    for (const item of Array.isArray(value) ? value : [value]) if (item?.type) children.push(item);
  }
  return children.sort((a, b) => a.start - b.start);
}

export const isFunction = ({ type }: AnyNode): boolean => /^Function/.test(type);

/** Whether a node of such a type is in this one, outside of the functions that it defines. */
export function contains(node: AnyNode, types: RegExp): boolean {
  return (
    types.test(node.type) || (!isFunction(node) && childrenOf(node).some((child) => contains(child, types)))
  );
}

export function rewriteEs5(code: string, rulesFor: (tree: Tree) => Rule[]): Rewritten {
  const root = parseEs5(code);
  const parents = new Map<AnyNode, AnyNode>();
  const nodes: AnyNode[] = [root];
  for (const node of nodes) {
    for (const child of childrenOf(node)) {
      parents.set(child, node);
      nodes.push(child);
    }
  }
  function ancestorsOf(node: AnyNode): AnyNode[] {
    const found: AnyNode[] = [];
    for (let parent = parents.get(node); parent; parent = parents.get(parent)) found.push(parent);
    return found;
  }
  const syntax = { rangeOf: ({ start, end }: AnyNode): [number, number] => [start, end], childrenOf };
  return rewrite<AnyNode>(code, root, syntax, rulesFor({ root, nodes, ancestorsOf }));
}
