// Makes a program from a seed: nested control flow, closures, classes and operators over a few variables, which prints
// its trace. Its numbers stay whole, so that how an engine prints a fraction does not matter.
import { seededRandom } from "../../host/sim/random.js";

export function generateProgram(seed) {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (list) => list[below(list.length)];
  const choose = (...makers) => pick(makers)();
  let names = 0;
  const fresh = (prefix) => `${prefix}${names++}`;

  const place = (scope) =>
    choose(
      () => pick(scope.variables),
      () => pick(scope.variables),
      () => `box.${pick(["x", "y", "level"])}`,
      () => `bytes[${below(4)}]`,
      () => `list[${pick(scope.variables)} & 3]`,
    );

  function condition(scope, depth) {
    const value = () => number(scope, depth - 1);
    if (depth <= 0) return `${place(scope)} > ${below(9)}`;
    return choose(
      () => `${value()} ${pick(["<", "<=", "===", "!==", ">"])} ${value()}`,
      () => `(${condition(scope, depth - 1)}) ${pick(["&&", "||"])} (${condition(scope, depth - 1)})`,
      () => `!(${condition(scope, depth - 1)})`,
      () => `"${pick(["x", "z"])}" in box`,
      () => `"a" === (${text(scope, depth - 1)}).charAt(0)`,
      () => `/^[a-c]+\\d/.test(${text(scope, depth - 1)})`,
      () => `typeof list[${below(6)}] === "number"`,
    );
  }

  function text(scope, depth) {
    if (depth <= 0) return pick(['"a"', '"b7"', "word", '"c/}"']);
    return choose(
      () => `\`\${${number(scope, depth - 1)}}\${${text(scope, depth - 1)}}\``,
      () => `(${text(scope, depth - 1)} + ${number(scope, depth - 1)})`,
      () => `(${condition(scope, depth - 1)} ? ${text(scope, depth - 1)} : "a1")`,
      () => `(${number(scope, depth - 1)} / 8).toFixed(${below(3)})`,
      () =>
        `${text(scope, depth - 1)}.${pick(["slice(1)", "toUpperCase()", 'padStart(3, "a")', 'replaceAll("a", "$&b")'])}`,
      () => `(word = ${text(scope, depth - 1)}.slice(-4))`,
    );
  }

  function number(scope, depth) {
    const value = () => number(scope, depth - 1);
    if (depth <= 0)
      return choose(
        () => place(scope),
        () => String(pick([0, 1, 2, 3, 7, 33, 255, 1000])),
        () => pick([...scope.constants, "n"]),
      );
    return choose(
      () => `(${value()} ${pick(["+", "-", "&", "|", "^", ">>"])} ${value()})`,
      () => `((${value()} ${pick(["*", "<<", ">>>", "/", "%"])} ${value()}) & 1023)`,
      () => `(${pick(["-", "~", "+"])}(${value()}) | 0)`,
      () => `(${condition(scope, depth - 1)} ? ${value()} : ${value()})`,
      () => `(${value()} ${pick(["&&", "||"])} ${value()})`,
      () => `(${place(scope)} ${pick(["=", "+=", "-=", "^=", "||=", "&&="])} ${value()} & 511)`,
      () =>
        choose(
          () => `(${place(scope)}${pick(["++", "--"])} / 1)`,
          () => `(++${place(scope)})`,
        ),
      () => `(note(${value()}), ${value()})`,
      () =>
        `${pick(scope.functions)}(${choose(
          value,
          () => `${value()}, ${value()}`,
          () => `...[${value()}], ...list.slice(2)`,
        )})`,
      () =>
        `Math.${pick(["round", "trunc", "floor"])}(${value()} * ${pick([0.1, -0.5, 0.35, 2.55, -0.0625])})`,
      () => `[${value()}, , ${value()}][${pick([0, 2])}]!`,
      () => `({ a: ${value()}, b: ${value()} }).${pick(["a", "b"])}`,
      () => `(list[${value()} & 7] ?? ${value()})`,
      () => `(bytes[(${value()} & 3) - 1] ?? 9)`,
      () => `${text(scope, depth - 1)}.length`,
      () => `new Derived(${value()}).step(${value()})`,
      () => `list.${pick(["reduce", "reduceRight"])}((sum, item) => (sum * 3 + item) & 255, ${value()})`,
    );
  }

  function block(scope, depth) {
    const inner = {
      ...scope,
      variables: [...scope.variables],
      constants: [...scope.constants],
      functions: [...scope.functions],
    };
    return `{ ${Array.from({ length: 1 + below(3) }, () => statement(inner, depth - 1)).join(" ")} }`;
  }

  function loop(scope, depth) {
    const [label, index] = [fresh("loop"), fresh("i")];
    const jumps = [...scope.jumps, "break", "continue", `break ${label}`, `continue ${label}`];
    const body = block({ ...scope, jumps, constants: [...scope.constants, index] }, depth);
    return choose(
      () => `${label}: for (let ${index} = 0; ${index} < 3; ${index}++) ${body}`,
      () =>
        `${label}: for (const ${index} of ${pick(["[2, 5]", "new Set([1, 4])", "count(2)", "bytes.slice(2)"])}) ${body}`,
      () => `let ${index} = 0; ${label}: while (${index}++ < 2) ${body}`,
      () => `let ${index} = 0; ${label}: do ${body} while (++${index} < 2);`,
    );
  }

  function selection(scope, depth) {
    const inner = { ...scope, jumps: [...scope.jumps, "break"] };
    const heads = [0, 1, 2].map((value) => `case ${below(4) ? value : number(scope, 1)}:`);
    if (below(3)) heads.splice(below(4), 0, "default:");
    const clauses = heads.map(
      (head) =>
        `${head} ${below(2) ? block(inner, depth) : `note(${number(scope, 1)});`} ${below(2) ? "break;" : ""}`,
    );
    return `switch (${choose(
      () => `${number(scope, 1)} & 3`,
      () => place(scope),
    )} as number) { ${clauses.join(" ")} }`;
  }

  function definition(scope, depth) {
    const [name, first, rest] = [fresh("f"), fresh("p"), fresh("r")];
    const inner = {
      ...scope,
      variables: [...scope.variables, first],
      constants: [...scope.constants, `${rest}.length`],
      jumps: [],
      returns: true,
    };
    const [parameters, body] = [
      `(${first} = 2, ...${rest}: number[]): number`,
      `{ ${block(inner, depth)} return ${number(inner, 1)}; }`,
    ];
    scope.functions.push(name);
    return below(2) ? `function ${name}${parameters} ${body}` : `const ${name} = ${parameters} => ${body};`;
  }

  function jump(scope) {
    const jumps = [
      ...scope.jumps,
      `throw ${below(9)}`,
      ...(scope.returns ? [`return ${number(scope, 1)}`] : []),
    ];
    return `if (${condition(scope, 1)}) ${pick(jumps)};`;
  }

  function declaration(scope) {
    const [name, value] = [fresh("v"), number(scope, 2)];
    scope.variables.push(name);
    return pick([
      `let ${name} = ${value};`,
      `var ${name} = ${value};`,
      `let [${name}] = [${value}];`,
      `let { z: ${name} = 4 } = { z: ${value} };`,
    ]);
  }

  function statement(scope, depth) {
    const simple = [
      () => `note(${number(scope, 2)});`,
      () => `${number(scope, 3)};`,
      () => `note(${text(scope, 2)});`,
      () => declaration(scope),
      () => jump(scope),
    ];
    if (depth <= 0) return choose(...simple);
    const label = fresh("block");
    const catching = () => `catch (error) { note(error); ${block(scope, depth)} }`;
    return choose(
      ...simple.slice(2),
      () =>
        `if (${condition(scope, 2)}) ${block(scope, depth)} ${below(2) ? `else ${block(scope, depth)}` : ""}`,
      () => loop(scope, depth),
      () => selection(scope, depth),
      () => definition(scope, depth),
      () => `${label}: ${block({ ...scope, jumps: [...scope.jumps, `break ${label}`] }, depth)}`,
      () =>
        `try ${block(scope, depth)} ${choose(catching, () => `${below(2) ? catching() : ""} finally ${block(scope, depth)}`)}`,
    );
  }

  const top = {
    variables: ["a", "b"],
    constants: [],
    functions: ["bump", "risky"],
    jumps: [],
    returns: false,
  };
  const parts = Array.from({ length: 3 }, () => `try ${block(top, 3)} catch (error) { note("!" + error); }`);
  return `let a = n, b = 5, word = "ab"; const list = [3, n, 4, 1], bytes = new Uint8Array([9, 250, 0, 6]), trace: unknown[] = [];
    const box = { x: 2, y: n, get level() { return this.x + 1; }, set level(value) { this.x = value & 15; } };
    function note(value: unknown) { if (trace.length < 60) trace.push(value); }
    function bump(by = 1, ...more: number[]) { word += "c"; word = word.slice(-5); box.y++; return (a = (a + by + more.length) & 255); }
    function risky(value: number, ...more: number[]) { if (value % 5 === 3) throw value; return value + more.length; }
    function* count(to: number) { try { for (let at = 0; at < to; at++) yield at; } finally { note("closed"); } }
    class Base { #start: number; constructor(start: number) { this.#start = start; } step(by: number) { return (this.#start + by) & 255; } }
    class Derived extends Base { step(by: number) { return super.step(by) + b++; } }
    ${parts.join("\n")}
    out(trace.join(" "), "|", a, b, word, list, bytes, box.x, box.y);`;
}
