import { Linter } from "eslint";
import { test } from "uvu";
import * as assert from "uvu/assert";
import rule from "../../lint/no-allocation.mjs";

const config = { plugins: { own: { rules: { rule } } }, rules: { "own/rule": "error" } };
const complaints = (code) => new Linter().verify(code, config).length;

for (const expression of ["new A()", "[]", "{}", "() => 1", '"a" + b', "b.slice(1)", "createThing()"]) {
  test(`${expression} is allowed only during set-up`, () => {
    assert.is(complaints(`function createLink() { a = ${expression}; }`), 0);
    assert.is(complaints(`function createLink() { return function () { a = ${expression}; }; }`), 1);
  });
}

test.run();
