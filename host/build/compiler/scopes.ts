// What the passes that save a resident RAM know about its scopes.
import type { AnyNode, Function as FunctionNode } from "acorn";
import { simple } from "acorn-walk";
import type { Scope as Scopes } from "eslint";
import { analyze } from "eslint-scope";
import { parseEs5 } from "./es5.js";

export type FunctionScope = Omit<Scopes.Scope, "block"> & { block: FunctionNode };

export interface BundleScopes {
  top: FunctionScope;
  /** The functions declared at the top. */
  functions: Map<Scopes.Variable, FunctionScope>;
  /** The function that the bundle returns. */
  entry: FunctionScope;
}

/** `code` has the form `(function(){ functions and constants; return function(){} })()`. */
export function analyzeBundle(code: string): BundleScopes {
  const { scopes } = analyze(parseEs5(code) as never, { ecmaVersion: 5, ignoreEval: true });
  const top = scopes[0].childScopes[0] as unknown as FunctionScope;
  const children = top.childScopes as unknown as FunctionScope[];
  const declared = children.filter(({ block }) => block.type === "FunctionDeclaration");
  return {
    top,
    functions: new Map(
      declared.map((scope) => [top.set.get(scope.block.id?.name ?? "") as Scopes.Variable, scope]),
    ),
    entry: children.filter((scope) => !declared.includes(scope)).at(-1) as FunctionScope,
  };
}

/** The functions inside this one that may outlive it: all but those that are called where they are written. */
export function closuresOf(scope: FunctionScope): FunctionScope[] {
  const callees = new Set<unknown>();
  simple(scope.block as AnyNode, { CallExpression: ({ callee }) => void callees.add(callee) });
  const within = ({ childScopes }: FunctionScope): FunctionScope[] =>
    (childScopes as unknown as FunctionScope[]).flatMap((child) =>
      child.type === "function" && !callees.has(child.block) ? [child] : within(child),
    );
  return within(scope);
}
