import { test } from "uvu";
import * as assert from "uvu/assert";
import { sizes } from "../support/sizes.js";

for (const [name, budget] of [
  ["resident", 16 * 1024],
  ["resident with a key", 16 * 1024],
  ["slave alone in ES5: receiver, functions 1-6, 15, 16", 5 * 1024],
]) {
  test(`${name} fits ${budget} bytes`, async () => {
    const size = await sizes[name]();
    assert.ok(size <= budget, `it has ${size}`);
  });
}

test.run();
