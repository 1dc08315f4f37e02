// Ordinary code gives Node's answer in the simulator. engines.test.ts asks the same of the real interpreters.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { range } from "../support/apps.js";
import { compilePrograms, corpus, differences, onBoard, onNode } from "../support/snippets.js";
import { foldedProgram } from "./folded-programs.js";
import { generateProgram } from "./programs.js";

test("the corpus has at least 300 programs", () =>
  assert.ok(corpus().flatMap(({ bodies }) => bodies).length >= 300));

const generated = { name: "generated programs", bodies: range(1, 12).map(generateProgram) };

for (const { name, bodies } of [...corpus(30), generated]) {
  test(name, async () => {
    const expected = await onNode(bodies);
    assert.equal(
      bodies.filter((_, index) => /^$|^threw/m.test(expected[index])),
      [],
    );
    for (const language of ["ts", "js"])
      assert.equal(
        differences(bodies, expected, await onBoard(await compilePrograms(bodies, language), bodies.length)),
        [],
      );
  });
}

test("generated programs mean the same once their functions are folded, as a resident's are", async () => {
  for (const seed of range(1, 10)) {
    const { expected, code } = await foldedProgram(seed);
    assert.equal(await onBoard(code, 1), expected, `seed ${seed}`);
  }
});

test.run();
