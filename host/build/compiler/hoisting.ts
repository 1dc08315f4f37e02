// Espruino creates a variable when it reaches the `var`, not when the function starts. Until then a read throws,
// and a write makes a global.
import type { AnyNode, Program } from "acorn";
import { fullAncestor } from "acorn-walk";
import type { Scope as Scopes } from "eslint";
import { analyze } from "eslint-scope";

type Reference = Scopes.Reference;
type Scope = Scopes.Scope;
type Variable = Scopes.Variable;

/** For each function that needs it: its body, and the variables to declare there. */
export function findLateVariables(tree: Program): { body: AnyNode; names: string[] }[] {
  const parents = new Map<unknown, AnyNode>();
  fullAncestor(tree, (node, _state, ancestors) => parents.set(node, ancestors.at(-2) as AnyNode));
  const nodeOf = (node: unknown): AnyNode => node as AnyNode;

  /** The earliest place in `scope`'s own code from which a reference can be reached. */
  function earliest(reference: Reference, scope: Scope, seen: Set<Variable>): number {
    let inner = reference.from.variableScope;
    if (inner === scope) return nodeOf(reference.identifier).start;
    while (inner.upper && inner.upper.variableScope !== scope) inner = inner.upper.variableScope;
    const block = nodeOf(inner.block);
    const declared = block.type === "FunctionDeclaration" ? scope.set.get(block.id?.name ?? "") : undefined;
    if (!declared) return block.end;
    if (seen.has(declared)) return Infinity;
    seen.add(declared);
    return Math.min(...declared.references.map((use) => earliest(use, scope, seen)));
  }

  function isLate(variable: Variable, scope: Scope): boolean {
    if (variable.defs.length === 0 || variable.defs.some(({ type }) => type !== "Variable")) return false;
    const declarator = nodeOf(variable.defs[0].node);
    const statement = parents.get(declarator) as AnyNode;
    const parent = parents.get(statement) as AnyNode;
    const isLoopHead =
      (parent.type === "ForStatement" && parent.init === statement) || parent.type === "ForInStatement";
    const holder = isLoopHead && parent.type === "ForStatement" ? (parents.get(parent) as AnyNode) : parent;
    // The declaration surely ran before anything from its end to the end of its block.
    const end = holder.type === "BlockStatement" ? holder.end : isLoopHead ? parent.end : statement.end;
    const isTopLevel = parents.get(holder) === nodeOf(scope.block);
    return variable.references.some((reference) => {
      if (reference.identifier === variable.defs[0].name) return false;
      const at = earliest(reference, scope, new Set());
      const isDeferred = reference.from.variableScope !== scope;
      return at < declarator.end || (!isTopLevel && (isDeferred || at > end));
    });
  }

  return analyze(tree as never, { ecmaVersion: 5, ignoreEval: true })
    .scopes.filter(({ type }) => type === "function")
    .map((scope) => ({
      body: (scope.block as unknown as { body: AnyNode }).body,
      names: scope.variables.filter((variable) => isLate(variable, scope)).map(({ name }) => name),
    }))
    .filter(({ names }) => names.length > 0);
}
