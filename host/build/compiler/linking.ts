// On Espruino a closure keeps every variable of every scope round it, and pays for each of those scopes. So the
// functions that make closures leave the bundle's scope, get what they use of it as bound arguments, and end by
// clearing what their closures do not use. They are freed once the resident has started.
import type { AnyNode, BlockStatement } from "acorn";
import { simple } from "acorn-walk";
import type { Scope as Scopes } from "eslint";
import { analyzeBundle, type BundleScopes, closuresOf, type FunctionScope } from "./scopes.js";

type Variable = Scopes.Variable;

const namesOf = (variables: Iterable<Variable>): string[] => [...variables].map(({ name }) => name);

function importsOf(scope: FunctionScope, { top }: BundleScopes): Variable[] {
  return top.variables.filter((one) => scope.through.some(({ resolved }) => resolved === one));
}

/** The variables that a function's closures can still reach once it has returned. */
function capturedVariables(scope: FunctionScope): Set<Variable> {
  const closures = closuresOf(scope);
  const captured = new Set<Variable>();
  const callees = new Set<unknown>();
  simple(scope.block as AnyNode, { CallExpression: ({ callee }) => void callees.add(callee) });
  const variableOf = ({ block }: FunctionScope): Variable | undefined =>
    block.type === "FunctionDeclaration" ? scope.set.get(block.id?.name ?? "") : undefined;
  const keep = ({ through }: FunctionScope): void => {
    for (const { resolved } of through) {
      if (!resolved || captured.has(resolved)) continue;
      captured.add(resolved);
      closures.filter((other) => variableOf(other) === resolved).forEach(keep);
    }
  };
  // A declared function that is only ever called cannot outlive the call, unless one that does calls it.
  closures
    .filter((closure) => !variableOf(closure)?.references.every(({ identifier }) => callees.has(identifier)))
    .forEach(keep);
  return captured;
}

/** The function as an expression that takes `imports` first. */
function unscoped(code: string, scope: FunctionScope, imports: Variable[]): string {
  const body = scope.block.body as BlockStatement;
  const last = body.body.at(-1);
  const captured = capturedVariables(scope);
  const unused = namesOf([...imports, ...scope.variables].filter((one) => one.defs[0] && !captured.has(one)));
  const parameters = [
    ...namesOf(imports),
    ...scope.block.params.map(({ start, end }) => code.slice(start, end)),
  ];
  let text = code.slice(body.start, body.end - 1);
  if (closuresOf(scope).length > 0 && unused.length > 0) {
    if (last?.type !== "ReturnStatement" || !last.argument) text += `;${unused.join("=")}=0`;
    else {
      // Through an array, since a variable that held the result would keep that for good.
      const value = code.slice(last.argument.start, last.argument.end);
      text = `${code.slice(body.start, last.start)};return[(${value}),${unused.join("=")}=0][0]`;
    }
  }
  return `function(${parameters.join()})${text}}`;
}

/** The functions that make closures, and those that use them, each after all that it uses. */
function setUpFunctions(bundle: BundleScopes): Variable[] {
  const found: Variable[] = [];
  const seen = new Set<Variable>();
  const visit = (variable: Variable): boolean => {
    const scope = bundle.functions.get(variable);
    if (scope && !seen.has(variable)) {
      seen.add(variable);
      const usesOne = importsOf(scope, bundle).filter(visit).length > 0;
      if (usesOne || closuresOf(scope).length > 0) found.push(variable);
    }
    return found.includes(variable);
  };
  bundle.top.variables.forEach(visit);
  return found;
}

/** `code` is a compressed bundle that still has its names. Functions that make closures must not be recursive. */
export function unscopeSetUp(code: string): string {
  const bundle = analyzeBundle(code);
  const { top, functions, entry } = bundle;
  const setUp = setUpFunctions(bundle);
  const scopes = [...setUp.map((variable) => functions.get(variable) as FunctionScope), entry];
  const names = [...namesOf(setUp), "$entry"];
  const imports = scopes.map((scope) => importsOf(scope, bundle));
  const shared = [...new Set(imports.flat())].filter((one) => !setUp.includes(one));
  const valueOf = (one: Variable): string =>
    shared.includes(one) ? `$shared[${shared.indexOf(one)}]` : one.name;

  const statements = (top.block.body as BlockStatement).body.slice(0, -1);
  const kept = statements.filter((statement) => !scopes.some(({ block }) => block === statement));
  const library = `(function(){${kept.map(({ start, end }) => code.slice(start, end)).join("")};return[${namesOf(shared).join()}]})()`;
  const links = names.flatMap((name, index) =>
    imports[index].length > 0 ? [`${name}=${name}.bind(0,${imports[index].map(valueOf).join()}),`] : [],
  );
  const values = scopes.map((scope, index) => unscoped(code, scope, imports[index]));
  return `(function($shared,${names.join()}){return ${links.join("")}$entry})(${library},${values.join()})`;
}
