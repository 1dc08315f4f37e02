// The passes that rearrange a resident must leave its meaning alone. The expected values are the engine's own, for
// the code as written.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { foldFunctions } from "../../../../host/build/compiler/folding.js";
import { unscopeSetUp } from "../../../../host/build/compiler/linking.js";

const bundleOf = (functions, body) => `(function(){${functions};return function(x){${body}}})()`;

const CASES = {
  "calls that nest": ["function twice(a){return 2*a}", "return twice(twice(x))"],
  "a parameter that is assigned": ["function down(x){while(x>2)x--;return x}", "return [down(x),x]"],
  "arguments in another order": ["function less(x,y){return x-y}", "var y=1;return less(y,x)"],
  "too few arguments": ["function pair(x,y){return [x,y]}", "var y=1;return pair(x)"],
  "a name that the caller hides": ["var size=3;function get(){return size}", "var size=x;return get()+size"],
  "a function used as a value": ["function one(a){return a+1}", "return [x].map(one).concat(one(1))"],
  "a closure's variables": [
    "function step(a){return a+1}" +
      "function make(start,unused){var n=start,spare=unused;function bump(){return n=step(n)}return {next:function(){return bump()},spare:spare}}",
    "var made=make(x,7);made.next();return [made.next(),made.spare]",
  ],
  "set-up that calls set-up": [
    "function inner(a){return function(){return a}}function outer(a){return [inner(a),inner(2*a)]}",
    "return outer(x)[0]()+outer(1)[1]()",
  ],
};

for (const [name, parts] of Object.entries(CASES)) {
  test(name, () => {
    const code = bundleOf(...parts);
    assert.equal(eval(unscopeSetUp(foldFunctions(code)))(5), eval(code)(5));
  });
}

test("a function with one caller goes, unless the call is marked", () => {
  const folded = (call) => foldFunctions(bundleOf("function lone(a){return a}", `return ${call}`));
  assert.not.match(folded("lone(x)"), "lone");
  assert.match(folded("/*@__NOINLINE__*/lone(x)"), "function lone");
});

test("a closure no longer reaches what only set-up used", () => {
  const peek = 'function make(a,b){return function(){return [a,eval("typeof make"),eval("b")]}}';
  const code = bundleOf(peek.replace("(a,b)", "(a,c,b)"), "return make(x,8,9)()");
  assert.equal(eval(code)(5), [5, "function", 9]);
  assert.equal(eval(unscopeSetUp(code))(5), [5, "undefined", 0]);
});

test.run();
