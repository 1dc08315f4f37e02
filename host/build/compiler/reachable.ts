// Which names the running code can come to. The minifier keeps every method, whether or not anything calls it.
import type { AnyNode } from "acorn";
import { childrenOf, isFunction, parseEs5 } from "./es5.js";

function nameOf(node: AnyNode | null | undefined): string | undefined {
  if (node?.type === "Identifier") return node.name;
  if (node?.type === "MemberExpression" && !node.computed) return nameOf(node.property);
  return node?.type === "Literal" && typeof node.value === "string" ? node.value : undefined;
}

/** The name by which a function is called, if this node gives it one. */
function definedName(node: AnyNode): string | undefined {
  if (node.type === "FunctionDeclaration") return nameOf(node.id);
  if (node.type === "VariableDeclarator" && node.init && isFunction(node.init)) return nameOf(node.id);
  if (node.type === "Property" && isFunction(node.value)) return nameOf(node.key);
  return node.type === "AssignmentExpression" && isFunction(node.right) ? nameOf(node.left) : undefined;
}

/** Every name in ES5 code, but for those inside a function whose own name is not among them. */
export function reachableNames(code: string): Set<string> {
  const names = new Set<string>();
  const waiting = new Map<string, AnyNode[]>();
  const reached: AnyNode[] = [parseEs5(code)];
  for (const node of reached) {
    const name = nameOf(node);
    if (name !== undefined && !names.has(name)) {
      names.add(name);
      reached.push(...(waiting.get(name) ?? []));
    }
    for (const child of childrenOf(node)) {
      const defined = definedName(child);
      if (defined === undefined || names.has(defined)) reached.push(child);
      else waiting.set(defined, [...(waiting.get(defined) ?? []), child]);
    }
  }
  return names;
}
