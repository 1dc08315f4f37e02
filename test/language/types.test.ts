// The types that `init` gives an editor accept what runs, and no more.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { initApp } from "../../host/build/init/init.js";
import { buildImage } from "../../host/index.js";
import { appSource, scratchFile } from "../support/apps.js";
import { root, runCli, scratchFolder } from "../support/cli.js";

async function projectFor(board) {
  const folder = scratchFolder();
  await initApp(folder, { board });
  const app = join(folder, "app.ts");
  const build = (lines) => (
    writeFileSync(app, appSource("1.0.0", 1, `\n${lines.join("\n")}\n`)),
    buildImage(app)
  );
  return { folder, build };
}

/** Those of the lines that a build names. */
async function refusedOf(build, lines) {
  const message = await build(lines).then(() => "", String);
  return lines.filter((_, index) => message.includes(`app.ts:${6 + index}: `));
}

const EVERYWHERE = [
  "void new Promise((go) => setTimeout(go, 1)); void new Promise<void>((go) => setTimeout(go, 1));",
  "void (async () => { for await (const x of [Promise.any([1])]) await Promise.resolve(x).finally(); })();",
  "for (const [key, value] of new Map([[1, new Set([2])]])) node.input[key] = [...value].at(-1) ?? 0;",
  'node.input[1] = Math.log10(Number.EPSILON) + Date.UTC(2024, 0) + "a".replaceAll("a", "b").padStart(2).length;',
  "class Own { #n = 1; *[Symbol.iterator]() { yield this.#n; } } node.input.set(Uint8Array.from(new Own()).slice(0));",
];

test("the boards' types are sound, and take the standard library", async () => {
  for (const name of ["esp32", "joltjs", "espruino", "kaluma-pico", "jerryscript"]) {
    const options = {
      strict: true,
      noLib: true,
      types: [],
      target: ts.ScriptTarget.ES2019,
      module: ts.ModuleKind.Preserve,
      paths: { multidrop: [join(root, "dist/lib/app/index.d.ts")] },
    };
    const program = ts.createProgram([join(root, `dist/types/${name}.d.ts`)], options);
    const errors = ts.getPreEmitDiagnostics(program);
    assert.equal(
      errors.map(({ messageText }) => messageText),
      [],
      name,
    );
  }
  for (const board of ["mdbt42q", "kaluma-pico", "jerryscript"])
    assert.equal((await (await projectFor(board)).build(EVERYWHERE)).warnings, [], board);
});

test("they have what the board has, and nothing else", async () => {
  const { folder, build } = await projectFor("mdbt42q");
  writeFileSync(join(folder, "driver.js"), "exports.connect = function () {};");
  const present = [
    'require("./driver").connect(new OneWire(D2)); NRF.sleep(); Serial1.on("data", print); digitalWrite(LED1, HIGH);',
    "digitalWrite([D2, D3], E.sum([1])); setTimeout((n: number) => console.warn(n), 1, 2); I2C1.setup({ scl: D4, sda: D5 });",
    'require("Storage").read("x"); new I2C().setup({ scl: D4, sda: D5 }); pinMode(D2, "opendrain", true); process.memory();',
  ];
  const absent = [
    "Serial2;",
    "LED3;",
    "D40;",
    "ESP32;",
    "new WeakMap();",
    "BigInt(1);",

    "Symbol();",
    '"a".normalize();',
    "Reflect.has({}, 1);",
    "new Date().toTimeString();",
    "/a/.sticky;",
    "NRF.nothing();",
  ];
  assert.equal((await build(present)).warnings, []);
  // A function that nothing calls is not refused by the compiler, so that only the types speak.
  const unused = absent.map((line) => `{ const unused = () => { ${line} }; }`);
  assert.equal(await refusedOf(build, unused), unused);
  assert.equal(
    (await (await projectFor("kaluma-pico")).build(["digitalWrite(board.LED, Number(BigInt(millis())));"]))
      .warnings,
    [],
  );
});

test("a type error stops the build in a new project, and is a warning in any other", async () => {
  const wrong = ['const level: number = "high"; node.input[1] = level;'];
  const { folder, build } = await projectFor("pico");
  assert.match(await build(wrong).catch(String), /^UsageError: .*app\.ts:6: Type 'string' is not assignable/);
  const config = JSON.parse(readFileSync(join(folder, "tsconfig.json"), "utf8"));
  writeFileSync(
    join(folder, "tsconfig.json"),
    JSON.stringify({ ...config, multidrop: { typeErrors: "Stop" } }),
  );
  assert.match(await build([]).catch(String), 'typeErrors is "Stop"; choose "stop" or "warn"');
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions: config.compilerOptions }));
  assert.match((await build(wrong)).warnings.join(), /app\.ts:6: Type 'string'/);

  const loose = scratchFile("app.ts", appSource("1.0.0", 1, `const untyped = (x) => x; ${wrong}`));
  const { status, stderr } = await runCli(["flash", loose, "-p", "sim:1", "-a", "1"]);
  assert.equal(
    [status, stderr.match(/warning: .*app\.ts:\d+: .{13}/g).map((line) => line.slice(-16))],
    [0, ["5: Type 'string'"]],
  );
});

test.run();
