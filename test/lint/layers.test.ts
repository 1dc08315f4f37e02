import { Linter } from "eslint";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import rule from "../../lint/layers.mjs";
import { root } from "../support/cli.js";

const config = { plugins: { own: { rules: { rule } } }, rules: { "own/rule": "error" } };
const complaints = (file, code) =>
  new Linter({ cwd: root }).verify(code, config, join(root, file)).map(({ messageId }) => messageId);

for (const code of ['import "PATH";', 'export * from "PATH";', 'await import("PATH");']) {
  test(`${code} may point only to a lower layer`, () => {
    assert.equal(complaints("host/master/a.js", code.replace("PATH", "../../lib/b.js")), []);
    assert.equal(complaints("host/master/a.js", code.replace("PATH", "../flasher/b.js")), ["upwards"]);
    assert.equal(complaints("lib/a.js", code.replace("PATH", "../host/errors.js")), ["upwards"]);
  });
}

test("a new folder must be given its layer", () =>
  assert.equal(complaints("host/new/a.js", ""), ["unknown"]));

test.run();
