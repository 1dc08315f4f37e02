// The corpus and generated programs on the real interpreters, against Node.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { range } from "../support/apps.js";
import { CHIPS, ESPRUINO, onChip } from "../support/chip.js";
import { needingVariable } from "../support/programs.js";
import { compilePrograms, corpus, differences, onBoard, onNode, onShell } from "../support/snippets.js";
import { foldedProgram } from "./folded-programs.js";
import { generateProgram } from "./programs.js";

const generated = range(0, 19).map((batch) => ({
  bodies: range(1, 5).map((index) => generateProgram(batch * 5 + index)),
}));
const compiled = new Map();

/** What an engine gets wrong. */
async function differencesOn(run, batches, language) {
  const found = [];
  for (const { bodies } of batches) {
    const key = language + bodies;
    if (!compiled.has(key))
      compiled.set(key, [await onNode(bodies), await compilePrograms(bodies, language)]);
    const [expected, code] = compiled.get(key);
    found.push(...differences(bodies, expected, await run(code, bodies.length)));
  }
  return found;
}

for (const variable of ["ESPRUINO_BIN", "JERRY_BIN"]) {
  const run = (code, count) => onShell(process.env[variable], code, count);
  needingVariable(test, variable)(`${variable} gives Node's answers`, async () => {
    assert.equal(await differencesOn(run, [...corpus(), ...generated], "ts"), []);
    assert.equal(await differencesOn(run, corpus(), "js"), []);
  });
}

needingVariable(test, "ESPRUINO_BIN")("a folded program gives Node's answers on Espruino", async () => {
  for (const seed of range(1, 60)) {
    const { expected, code } = await foldedProgram(seed);
    assert.equal(onShell(process.env.ESPRUINO_BIN, code, 1), expected, `seed ${seed}`);
  }
});

onChip(test, ESPRUINO)(
  "the resident leaves `arguments` alone, for code that the compiler has not seen",
  async () => {
    const code = "[function (n, out) { out((function () { return arguments.length; })(1, 2, 3)); }]";
    assert.equal(await onBoard(code, 1, { ...ESPRUINO.files, usb: true }), ["3"]);
  },
);

for (const chip of CHIPS) {
  const run = (code, count) => onBoard(code, count, { ...chip.files, usb: true });
  onChip(test, chip)(`${chip.engine} gives Node's answers on the emulated chip`, async () =>
    assert.equal(await differencesOn(run, [...corpus(), ...generated.slice(0, 2)], "ts"), []),
  );
}

test.run();
