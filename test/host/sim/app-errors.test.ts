import { test } from "uvu";
import * as assert from "uvu/assert";
import { AppError, simulate } from "../../../host/index-sim.js";
import { buildImage, Exception, ExceptionError, flash } from "../../../host/index.js";
import { appImage, appSource, marks, scratchFile } from "../../support/apps.js";
import { CHIPS, onChip } from "../../support/chip.js";

/** The code starts on line 6. */
const appWith = (code, hooks = "") =>
  scratchFile("app.ts", appSource("1.0.0", 1, `\n${code}\n`).replace("},\n});", `},\n${hooks}});`));

const caught = async (action) =>
  Promise.resolve()
    .then(action)
    .then(
      () => "nothing was thrown",
      (error) => error,
    );

for (const [what, code, line, options] of [
  ["an error", 'throw new Error("no sensor");', 6],
  ["a value", 'if (node)\n  throw "no sensor";', 7],
  ["what has no text", "throw Object.create(null);", 6],
  [
    "the engine's error",
    "const read = (sensor: any) =>\n  sensor.value;\nfor (const x of [1]) read(node.slave.tables[9]);",
    7,
  ],
  ["the app API's error", '\n\nnode.set("holding", 999, 1);', 8],
  [
    "an error of its own class",
    'class Fault extends Error { constructor() { super("x"); } }\ntry {\n  throw new Fault();\n} finally { print(1); }',
    8,
  ],
  ["an error on Kaluma", 'throw new Error("no sensor");', 6, { board: "kaluma-pico" }],
  ["an error without a bootloader", 'throw new Error("no sensor");', 6, { bootloader: false }],
]) {
  test(`simulate rejects if start throws ${what}`, async () => {
    const app = appWith(code);
    const error = await caught(() => simulate({ addresses: [3], app, ...options }));
    assert.instance(error, AppError);
    assert.equal([error.address, error.file, error.line], [3, app, line]);
    assert.match(error.message, `${app}:${line}`);
  });
}

for (const board of ["joltjs", "kaluma-pico", "jerryscript"]) {
  test(`on ${board}, advance throws a timer's error and a rejection, once each`, async () => {
    const code =
      'setTimeout(() => {\n throw new Error("late"); }, 5000);\n(async () => { await new Promise((go) => setTimeout(go, 10000));\n throw new Error("later"); })();';
    const sim = await simulate({ addresses: [1], board, app: await buildImage(appWith(code)) });
    assert.match(await caught(() => sim.advance(6000)).then(String), /Error: late at .*app\.ts:7$/);
    assert.match(await caught(() => sim.advance(5000)).then(String), /Error: later at .*app\.ts:9$/);
    assert.equal(await marks(sim.master(), [1]), [1]);
  });
}

test("a hook's error is still exception 4, and says where it was", async () => {
  const sim = await simulate({
    addresses: [1],
    app: appWith("", 'beforeRead() { throw new Error("stuck"); },'),
  });
  const error = await caught(() => sim.master().readInputRegisters(1, 0, 1));
  assert.instance(error, ExceptionError);
  assert.equal([error.code, error.cause.line], [Exception.DeviceFailure, 8]);
  assert.match(error.message, /stuck at .*app\.ts:8$/);
});

test("with onAppError nothing is thrown, and the app can be replaced", async () => {
  const lines = [];
  const sim = await simulate({
    addresses: [1],
    app: appWith('throw new Error("no");'),
    onAppError: ({ line }) => lines.push(line),
  });
  sim.advance(3000);
  await flash(sim.master(), appImage(2), [1]);
  assert.equal([lines, await marks(sim.master(), [1])], [[6, 6, 6], [2]]);
});

test("an error that the app catches is its own affair, and its dates follow the simulated clock", async () => {
  const code =
    'try { throw new Error("x"); } catch {} const start = Date.now(); setTimeout(() => (node.input[0] = (new Date().getTime() - start) / 1000), 60_100);';
  const sim = await simulate({ addresses: [1], app: appWith(code) });
  sim.advance(61_000);
  assert.equal(await marks(sim.master(), [1]), [60]);
});

for (const chip of CHIPS) {
  onChip(test, chip)(`an emulated ${chip.engine} chip reports the error of a start`, async () =>
    assert.match(
      await caught(() =>
        simulate({ addresses: [1], ...chip.files, app: appWith('throw new Error("no sensor");') }),
      ).then(String),
      /^AppError: .*no sensor$/,
    ),
  );
}

test.run();
