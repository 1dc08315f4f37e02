// Turns the statements that Espruino misreads into those that it gets right. The minifier makes none of them again.
import type { AnyNode, BreakStatement, ContinueStatement, SwitchStatement, TryStatement } from "acorn";
import {
  childrenOf,
  code,
  contains,
  isFunction,
  type Piece,
  rewriteEs5,
  type Rule,
  type Tree,
} from "./es5.js";
import { chain, type Rewritten, unchanged } from "./rewriter.js";

type Jump = BreakStatement | ContinueStatement;

const isLoop = ({ type }: AnyNode): boolean => /^(For|ForIn|While|DoWhile)Statement$/.test(type);
const isBreakable = (node: AnyNode): boolean => isLoop(node) || node.type === "SwitchStatement";
const isJump = (node: AnyNode): node is Jump => /^(Break|Continue)Statement$/.test(node.type);
const keywordOf = ({ type }: Jump): string => (type === "BreakStatement" ? "break" : "continue");

/** The statement that a jump leaves or repeats. */
function targetOf(jump: Jump, tree: Tree): AnyNode {
  const fits = (node: AnyNode): boolean => {
    if (jump.label) return node.type === "LabeledStatement" && node.label.name === jump.label.name;
    return jump.type === "BreakStatement" ? isBreakable(node) : isLoop(node);
  };
  let target = tree.ancestorsOf(jump).find(fits) as AnyNode;
  while (target.type === "LabeledStatement") target = target.body;
  return target;
}

/** Espruino ignores a jump or an error in `finally`, and any `catch` that runs meanwhile takes the pending error. */
function isMisread(node: AnyNode): node is TryStatement {
  const risky = /^((Call|New|Member)Expression|(Return|Throw|Break|Continue|Try)Statement)$/;
  return node.type === "TryStatement" && !!node.finalizer && contains(node.finalizer, risky);
}

/** A `try` notes how it ended, runs its `finally` as plain code, and then ends that way. Only the innermost are done. */
function finallyRules(tree: Tree, round: number): Rule[] {
  const holdsOne = (node: AnyNode): boolean =>
    childrenOf(node).some((child) => isMisread(child) || (!isFunction(child) && holdsOne(child)));
  const made = new Map<AnyNode, Piece>();
  for (const node of tree.nodes.filter(isMisread).filter((each) => !holdsOne(each))) {
    const [label, exit, value] = ["try", "exit", "value"].map((name) => `$$${name}${round}_${node.start}`);
    const endings = [`throw ${value}`];
    const reroute = (inner: AnyNode): void => {
      if (isFunction(inner) || inner === node.finalizer) return;
      const leaves = isJump(inner) && !tree.ancestorsOf(targetOf(inner, tree)).includes(node);
      if (inner.type !== "ReturnStatement" && !leaves) return childrenOf(inner).forEach(reroute);
      const ending = isJump(inner) ? `${keywordOf(inner)} ${inner.label?.name ?? ""}` : `return ${value}`;
      if (!endings.includes(ending)) endings.push(ending);
      const keeping = inner.type === "ReturnStatement" ? code`${value}=(${inner.argument ?? "void 0"});` : "";
      made.set(inner, code`{${keeping}${exit}=${String(endings.indexOf(ending) + 1)};break ${label}}`);
    };
    reroute(node);
    const guarded = node.handler ? code`{try${node.block}${node.handler}}` : node.block;
    const ends = endings.map((ending, index) => `if(${exit}===${index + 1})${ending};`);
    made.set(
      node,
      code`{var ${exit}=0,${value};${label}:try${guarded}catch($$error){${exit}=1;${value}=$$error}${node.finalizer as AnyNode}${ends}}`,
    );
  }
  return [(node) => made.get(node)];
}

/** A jump to a label leaves one loop at a time, with its number in a variable. A labelled block becomes a loop. */
function labelRules(tree: Tree): Rule[] {
  const targets = new Map(tree.nodes.filter(isJump).map((jump) => [jump as AnyNode, targetOf(jump, tree)]));
  const blocks = new Set([...targets.values()].filter((target) => !isBreakable(target)));
  const jumps = new Map<AnyNode, string>();
  /** What follows each statement that a jump passes out of. */
  const arrivals = new Map<AnyNode, Set<string>>();
  const passedThrough = new Set<AnyNode>();
  for (const [jump, target] of targets) {
    const keyword = keywordOf(jump as Jump);
    const passed = tree
      .ancestorsOf(jump)
      .filter((node) => (isBreakable(node) || blocks.has(node)) && tree.ancestorsOf(node).includes(target));
    const isDirect = passed.every((node) => keyword === "continue" && node.type === "SwitchStatement");
    const last = passed.pop() as AnyNode;
    const id = 2 * tree.ancestorsOf(target).length + Number(keyword === "break");
    if (jump === target) jumps.set(jump, ";");
    else if (isDirect) jumps.set(jump, `${keyword};`);
    else {
      jumps.set(jump, `{var $$jump=${id};break}`);
      passed.forEach((node) => passedThrough.add(node));
      arrivals.set(last, (arrivals.get(last) ?? new Set()).add(`if($$jump===${id}){$$jump=0;${keyword}}`));
    }
  }
  return [
    (node) => (node.type === "LabeledStatement" ? node.body : jumps.get(node)),
    (node, self) => (blocks.has(node) ? code`do{${self}}while(0);` : undefined),
    (node, self) => {
      const checks = [
        ...(arrivals.get(node) ?? []),
        ...(passedThrough.has(node) ? ["if($$jump)break;"] : []),
      ];
      return checks.length > 0 ? code`{${self}${checks}}` : undefined;
    },
  ];
}

/** Espruino needs `default` last, and works out every `case` even after one has matched. */
function needsNumbering({ cases }: SwitchStatement): boolean {
  const effects = /^(Call|New|Assignment|Update|Binary|Logical|Conditional|Sequence)Expression$/;
  return cases.some(({ test }, index) => (test ? contains(test, effects) : index < cases.length - 1));
}

/** Picks the clause first, and then switches on its number. */
const numberClauses: Rule = (node) => {
  if (node.type !== "SwitchStatement" || !needsNumbering(node)) return undefined;
  const choices = node.cases.map(({ test }, index) =>
    test ? code`$$on${String(node.start)}===(${test})?${String(index)}:` : "",
  );
  const otherwise = String(node.cases.findIndex(({ test }) => !test));
  const clauses = node.cases.map(
    ({ consequent }, index) => code`case ${String(index)}:${consequent.map((each) => [each, ";"])}`,
  );
  return code`{var $$on${String(node.start)}=(${node.discriminant});switch(${choices}${otherwise}){${clauses}}}`;
};

export function simplifyControlFlow(text: string): Rewritten {
  let result = unchanged(text);
  for (let round = 0; /\bfinally\b/.test(result.code); round++) {
    const next = rewriteEs5(result.code, (tree) => finallyRules(tree, round));
    if (next.code === result.code) break;
    result = chain(result, next);
  }
  result = chain(result, rewriteEs5(result.code, labelRules));
  return chain(
    result,
    rewriteEs5(result.code, () => [numberClauses]),
  );
}
