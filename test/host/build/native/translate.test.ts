// The translator against Node: the same TypeScript runs there and, compiled, on an emulated Cortex-M0+.
import { relative } from "node:path";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compile } from "../../../../host/build/native/toolchain.js";
import { createTranslator } from "../../../../host/build/native/translate.js";
import { Cortex } from "../../../../host/sim/espruino/cortex.js";
import { AddressSpace, StrayAccess } from "../../../../host/sim/espruino/memory.js";
import { scratchFile } from "../../../support/apps.js";
import { root } from "../../../support/cli.js";
import { needing } from "../../../support/programs.js";

/** Each is the body of a function of the integers `a` and `b`. */
const BODIES = [
  ...["+", "-", "&", "|", "^", "<<", ">>", ">>>"].flatMap((sign) => [
    `return a ${sign} b;`,
    `a ${sign}= b; return a;`,
  ]),
  ...["<", "<=", ">", ">=", "===", "!=="].map((sign) => `return a ${sign} b ? 1 : 0;`),
  "return (a >> 8) * (b >> 8);",
  "return ((a & 0x7fffffff) / (b & 0xffff)) | 0;",
  "return (a && b) || -a || ~b;",
  "return Math.min(a, b) ^ Math.max(a, 0xffff) ^ 0xedb88320;",
  "return (a & 255) - (a = b & 255) + a++ * --a;",
  "const items = new Uint8Array(4); items[a] = b; items[1] += 300; return (items[a] | 0) + items[1] + (items[b] | 0);",
  "const items = new Uint16Array(3); let at = a & 3; items[at++] = at + b; return (items[0] << 16) | items[1];",
  "const items = new Uint8Array(6); const part = items.subarray(a & 7, b & 7); part[0] = 9; return part.length + items[2];",
  "let sum = 0; for (let at = 0; at < 9; at++) { if (at === (a & 7)) continue; if (at > (b & 15)) break; sum += at; } return sum;",
  "let count = 0; while (a) { a &= a - 1; count++; } if (count > 16) return -count; else if (!b) return 99; return count;",
];

const REFUSED = {
  "return a / b;": "`/`, except",
  "return a % b;": "`%`",
  "return a >>> 0;": "signed",
  "return a * 1.5;": "the number 1.5",
  "return a == b ? 1 : 0;": "`==`",
  "var c = a; return c;": "`var`",
  "try { a++; } catch { b++; }": "TryStatement",
  "return [a][0];": "ArrayLiteralExpression",
  "return new Uint8Array(a).length;": "not a constant",
  "const point = { a }; return point.a;": "outside set-up",
  'return ("" + a).length;': "no number",
  "return Math.floor(a);": "`Math`",
  "return counter++;": "`counter`",
  "return deeper(a);": "recursion",
};

const bodies = [...BODIES, ...Object.keys(REFUSED)];
const lines = bodies.map(
  (body, index) => `export function createCase${index}() { return (a: number, b: number) => { ${body} }; }`,
);
const path = scratchFile(
  "cases.mts",
  `${lines.join("\n")}\nlet counter = 0;\nfunction deeper(a: number): number { return deeper(a); }`,
);
const factories = bodies.map((_, index) => ({ file: relative(root, path), name: `createCase${index}` }));
const translate = await createTranslator(factories);

function createCortex() {
  const space = new AddressSpace();
  return { space, cortex: new Cortex({ loop: {}, spend() {} }, space) };
}

needing(test, "arm-none-eabi-gcc")(
  "every operator and statement gives Node's result, as a 32-bit integer",
  async () => {
    const cases = await import(path);
    const built = compile(translate(factories.slice(0, BODIES.length)));
    const { space, cortex } = createCortex();
    const enter = space.addressOf(Uint8Array.from(Buffer.from(built.code, "base64"))) + built.enter;
    const number = fc.oneof(fc.integer(), fc.integer({ min: -2, max: 40 }));
    BODIES.forEach((body, index) => {
      const [entry] = built.factories[`createCase${index}`].entries;
      const expected = cases[`createCase${index}`]();
      const check = (a, b) => assert.is(cortex.call(enter + entry, [a, b], false), expected(a, b) | 0, body);
      fc.assert(fc.property(number, number, check), { seed: 1 });
    });
  },
);

for (const [body, cause] of Object.entries(REFUSED)) {
  test(`${body} is refused, with its line`, () => {
    const index = bodies.indexOf(body);
    const line = cause === "recursion" ? bodies.length + 2 : index + 1;
    assert.throws(
      () => translate([factories[index]]),
      ({ message }) =>
        message.includes(`cases.mts:${line}: machine code cannot have`) && message.includes(cause),
    );
  });
}

test("the emulated CPU faults on an access that is unaligned or outside its buffer", () => {
  const { space, cortex } = createCortex();
  // LDR r0, [r0]; BX lr.
  const load = space.addressOf(Uint16Array.of(0x6800, 0x4770)) + 1;
  const words = space.addressOf(Int32Array.of(5, 6));
  assert.is(cortex.call(load, [words + 4], false), 6);
  for (const offset of [2, 8])
    assert.throws(
      () => cortex.call(load, [words + offset], false),
      (error) => error instanceof StrayAccess,
    );
});

test.run();
