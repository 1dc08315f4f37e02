// The list of built-ins is true of the real engines, and the simulator offers no more than it.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { builtInsOf } from "../../boards/built-ins/index.js";
import { findBoard } from "../../host/build/resident/boards.js";
import { CHIPS, onChip } from "../support/chip.js";
import { needingVariable } from "../support/programs.js";
import { onBoard, onShell } from "../support/snippets.js";

const SAMPLES = {
  global: "globalThis",
  TypedArray: "Uint8Array",
  "TypedArray.prototype": "new Uint8Array(1)",
  "Array.prototype": "[]",
  "String.prototype": '""',
  "Number.prototype": "(1)",
  "Date.prototype": "new Date(0)",
  "Object.prototype": "({})",
  "RegExp.prototype": "/a/",
  "Promise.prototype": "Promise.resolve()",
  ...Object.fromEntries(
    ["Math", "Object", "Array", "Number", "String", "Date", "JSON", "Promise", "E"].map((name) => [
      name,
      name,
    ]),
  ),
};

/** What Node has, or Espruino, and some engine lacks. */
const DOUBTFUL = {
  global: "Map Symbol Proxy BigInt WeakRef RangeError Reflect TextEncoder structuredClone Serial6 LED3 NRF",
  "Array.prototype": "at flat entries lastIndexOf findLast toSorted",
  "String.prototype": "at trimStart search normalize",
  "TypedArray.prototype": "copyWithin lastIndexOf",
  "Number.prototype": "toPrecision",
  "Promise.prototype": "finally",
  Math: "trunc log10",
  Object: "freeze hasOwn",
  Array: "from",
  Number: "MAX_SAFE_INTEGER",
  Date: "UTC",
};

const expressionOf = (owner, name) => (owner === "global" ? name : `${SAMPLES[owner]}.${name}`);

/** `withListed` also asks for all that the list has. The result is where the list is wrong. */
async function mistakes(board, run, withListed) {
  const builtIns = builtInsOf(findBoard(board));
  const listed = Object.keys(SAMPLES).flatMap((owner) =>
    [...(builtIns.get(owner) ?? [])].map((name) => [owner, name]),
  );
  const doubtful = Object.entries(DOUBTFUL).flatMap(([owner, names]) =>
    names.split(" ").map((name) => [owner, name]),
  );
  const asked = [...doubtful, ...(withListed ? listed : [])];
  const tests = asked.map(([owner, name]) => `out(typeof ${expressionOf(owner, name)} != "undefined");`);
  const answers = (await run(`[function (n, out) { ${tests.join("")} }]`, 1))[0].split("\n");
  return asked
    .filter(([owner, name], index) => answers[index] !== String(builtIns.get(owner)?.has(name) ?? false))
    .map((pair) => pair.join("."));
}

for (const board of ["rp2040", "kaluma-pico"])
  test(`the model of ${board} has a built-in only if the list does`, async () =>
    assert.equal(await mistakes(board, (code, count) => onBoard(code, count, { board }), false), []));

test("what an app supplies itself works, and stays out of this process", async () => {
  const { at } = Array.prototype;
  const code =
    "[function (n, out) { if (![].at) Array.prototype.at = function () { return this.length; }; out([7, 8].at(0)); }]";
  assert.equal([await onBoard(code, 1), Array.prototype.at], [["2"], at]);
});

for (const [variable, board] of [
  ["ESPRUINO_BIN", "espruino-linux"],
  ["JERRY_BIN", "jerryscript"],
]) {
  needingVariable(test, variable)(`the list is true of ${variable}`, async () =>
    assert.equal(
      await mistakes(board, (code, count) => onShell(process.env[variable], code, count), true),
      [],
    ),
  );
}

for (const chip of CHIPS) {
  onChip(test, chip)(`the list is true of ${chip.engine} on the emulated chip`, async () =>
    assert.equal(
      await mistakes(chip.board, (code, count) => onBoard(code, count, { ...chip.files, usb: true }), true),
      [],
    ),
  );
}

test.run();
