import { dirname } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { codeOf } from "../../../../host/build/image/image.js";
import { bundle } from "../../../../host/build/compiler/bundle.js";
import { buildImage, UsageError } from "../../../../host/index.js";
import { appSource, scratchFile } from "../../../support/apps.js";
import { run } from "../../../support/processes.js";
import { needingVariable } from "../../../support/programs.js";

/** Each of these is misread by Espruino as it stands. */
const TRICKY = `export default function (one) {
  function early() { return later(); function later() { return one ? later.length + one : later(); } }
  function leak() { x = one; if (!one) { var x; } return x; }
  function unset() { var seen = typeof y + y; var y = one; return seen + y; }
  function pick(n) { switch (n) { case 0: return "a"; default: return "z"; case 1: return "b"; } }
  let sum = one; const bump = () => ((sum = 7), one); sum += bump();
  const list = [one, one]; list[one - 1] += (() => ((list[0] = 7), one))(); sum += list[0];
  class A { n = one; get twice() { return this.n * 2; } }
  class B extends A { constructor(...rest) { super(); this.n += rest.length; } }
  let total = 0; for (const n of new Uint8Array([1, 2])) total += n;
  return JSON.stringify([early(), leak(), typeof x, unset(), pick(one), pick(5), sum, new B(1, 2).twice, total, [...[one], 2], Object.freeze({ one })]);
}`;
const expected = (0, eval)(`(${TRICKY.replace("export default", "")})`)(1);
const tricky = (await bundle({ entry: scratchFile("tricky.js", TRICKY) })).code;

async function refusal(source) {
  const error = await buildImage(scratchFile("app.ts", source)).catch((thrown) => thrown);
  assert.instance(error, UsageError);
  return error.message;
}

test("rewritten code means the same on Node", () => assert.is((0, eval)(tricky)(1), expected));

needingVariable(test, "ESPRUINO_BIN")("rewritten code means the same on Espruino", async () => {
  const script = scratchFile("run.js", `print((${tricky})(1))`);
  assert.match((await run(process.env.ESPRUINO_BIN, [script], { cwd: dirname(script) })).stdout, expected);
});

test("a wrong definition or import is named", async () => {
  const source = appSource("1.0.0", 1);
  assert.match(await refusal(source.replace("coils:", "coil:")), 'no "coil"');
  assert.match(
    await refusal(source.replace("coils: 16", "coils: [{start:0,count:4},{start:3,count:1}]")),
    "coils[1] starts before",
  );
  assert.match(await refusal(source.replace("export default", "")), "no default export");
  assert.match(await refusal(source.replace('"multidrop"', '"nowhere"')), 'cannot find "nowhere"');
});

test("a JavaScript app may use the board at its top level, and enums", async () => {
  const source = `pinMode(D5, "output"); ${appSource("1.0.0", "Exception.Busy").replace("defineApp }", "defineApp, Exception }")}`;
  assert.is((await buildImage(scratchFile("app.js", source))).name, "pump");
});

test("an app's loops and allocations stay, even where nothing reads their result", async () => {
  const body = "const hoard = []; for (let n = 0; n < 777; n++) hoard.push(n); while (true) {}";
  const code = codeOf(await buildImage(scratchFile("app.ts", appSource("1.0.0", 1, body))));
  assert.match(code, /<777;.*push\(.*for\(;;\);/);
});

test("an image carries only the helpers that it uses", async () => {
  const sizeWith = async (value) =>
    (await buildImage(scratchFile("app.ts", appSource("1.0.0", value)))).bytes.length;
  const plain = await sizeWith("Math.floor(node.input[1])");
  assert.ok((await sizeWith("Math.trunc(node.input[1])")) - plain < 100);
  assert.is(
    await sizeWith("Math.floor(node.input[1]); function unused() { return new Map([[1, (1).toFixed()]]); }"),
    plain,
  );
});

test("a build keeps only the CRC that it uses", async () => {
  const source = `import { xmodemCrcBitwise } from "multidrop/lib";\n${appSource("1.0.0", "xmodemCrcBitwise(0, [1], 0, 1)")}`;
  const code = codeOf(await buildImage(scratchFile("app.ts", source)));
  assert.equal(
    [code.includes(String(0x1021)), code.includes(String(0xa001)), code.includes("Uint16Array")],
    [true, false, false],
  );
});

test.run();
