// Makes a program in a resident's style from a seed: plain functions that call each other, and set-up functions that
// make closures. Few names are used, so that folding one function into another has the most chances to mix them up.
import { bundle } from "../../host/build/compiler/bundle.js";
import { seededRandom } from "../../host/sim/random.js";
import { root } from "../support/cli.js";
import { onNode } from "../support/snippets.js";

function generate(seed) {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (list) => list[below(list.length)];
  const choose = (...makers) => pick(makers)();
  const functions = [];

  function value(names, depth) {
    const inner = () => value(names, depth - 1);
    if (depth <= 0)
      return choose(
        () => pick(names),
        () => pick(names),
        () => `cells[${below(4)}]`,
        () => String(below(9)),
      );
    return choose(
      () => `((${inner()} ${pick(["+", "-", "^", "*"])} ${inner()}) & 255)`,
      () => `(${inner()} ${pick(["&&", "||"])} ${inner()})`,
      () => `(${inner()} > ${inner()} ? ${inner()} : ${inner()})`,
      () => `(${pick(names)} ${pick(["=", "^="])} ${inner()})`,
      () =>
        functions.length > 0
          ? `${pick(functions)}(${pick(["a", inner()])}, ${pick(["b", inner()])})`
          : inner(),
      () => (functions.length > 0 ? `${functions.at(-1)}(${inner()}, ${pick(names)})` : inner()),
    );
  }

  function statements(names, depth) {
    const one = () =>
      choose(
        () => `cells[${below(4)}] ${pick(["=", "+="])} ${value(names, 2)};`,
        () => `${pick(names)} = ${value(names, 2)};`,
        () =>
          depth > 0
            ? `if (${value(names, 1)} & 1) { ${statements(names, depth - 1)} } else { ${statements(names, depth - 1)} }`
            : "",
        () =>
          depth > 0
            ? `if (${value(names, 1)} !== 2 && ${value(names, 1)}) { ${statements(names, depth - 1)} }`
            : "",
        () => `if (${value(names, 1)} > 6) return ${value(names, 1)};`,
      );
    return `${one()} ${one()}`;
  }

  const plain = Array.from({ length: 5 }, (_, index) => {
    const local = pick(["c", "d"]);
    const body = `let ${local} = ${value(["a", "b"], 1)}; ${statements(["a", "b", local], below(2))} return ${value(["a", "b", local], 1)};`;
    functions.push(`f${index}`);
    return `function f${index}(a: number, b: number): number { ${body} }`;
  });
  const declarations = `const cells = new Uint8Array([1, 2, 3, 4]); ${plain.join("\n")}
    function createStep(a: number, b: number) {
      let c = ${value(["a", "b"], 2)};
      return function (b: number) { ${statements(["a", "b", "c"], 1)} return (c = ${value(["a", "b", "c"], 2)}); };
    }`;
  const main = `let a = n, b = 3; const step = createStep(${value(["a", "b"], 1)}, b);
    out(step(a), ${value(["a", "b"], 2)}, step(b), f4(a, b), a, b, cells.join());`;
  return { declarations, main };
}

/** Node's result for the program, and its code as a resident is compiled. */
export async function foldedProgram(seed) {
  const { declarations, main } = generate(seed);
  const source = `${declarations}\nexport default function (n: number, out: (...values: unknown[]) => void) { ${main} }`;
  const { code } = await bundle({ entry: { source, directory: root }, saveRam: true });
  return { expected: await onNode([declarations + main]), code: `[${code}]` };
}
