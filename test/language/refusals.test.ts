import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildImage, UsageError } from "../../host/index.js";
import { appSource, scratchFile } from "../support/apps.js";

const appWith = (code, name = "app.ts") => scratchFile(name, appSource("1.0.0", 1, `\n${code}\n`));

for (const [code, message, board] of [
  ["print(BigInt(node.input[1]));", /no BigInt; use numbers.*--board/],
  ["print(1n << 40n);", /for a BigInt use a number/],
  ["print(new WeakMap());", /no WeakMap; use Map/],
  ['print(Symbol("x"));', /no Symbol; use a string/],
  ["print({ [Symbol.toPrimitive]: 1 });", /no Symbol.toPrimitive/],
  ["print(Reflect.ownKeys(node));", /no Reflect; use Object's/],
  ["print(node.input[1].toLocaleString());", /toLocaleString; put the text together/],
  ['print("a".normalize());', /no String.prototype.normalize/],
  ["print(Object.isFrozen(node));", /no Object.isFrozen/],
  ["print(structuredClone(node));", /no structuredClone/],
  ["class Stack extends Array { top() {} } print(new Stack());", /cannot extend Array.*in a field/],
  ['print(/\\bOK/.test("" + node));', /misread \/\\bOK\/: .*no \\b/],
  ['print(/^(\\d,)+$/.test("" + node));', /cannot repeat a group/],
  ['print(/(a|b)c/.exec("" + node));', /no \| inside a group/],
  ['print(/-?\\d/.exec("" + node));', /no \?/],
  ['print(new RegExp("(a)\\\\1"));', /back-references/],
  ['print(("" + node).replace(/^\\s+|\\s+$/g, ""));', /trim\(\)/],
  ["print(Serial2);", /mdbt42q has no Serial2/, "mdbt42q"],
  ['print(require("Wifi"));', /other boards have built in but not pico/, "pico"],
  ["print(Object.getOwnPropertySymbols(node), WeakRef);", /kaluma-pico has no WeakRef/, "kaluma-pico"],
  ["print({ name() { return super.toString(); } });", /super works only in a class/],
  ["let = = 3", /expected/],
]) {
  test(`${code} is refused with its line`, async () => {
    const error = await buildImage(appWith(code), { board }).catch((thrown) => thrown);
    assert.instance(error, UsageError);
    assert.match(error.message, /app\.ts:6: /);
    assert.match(error.message, message);
  });
}

for (const [why, code, board] of [
  ["nothing calls it", "function unused() { return new Proxy({}, {}); }"],
  ["it is tested for", 'if (typeof BigInt === "function") print(BigInt(1));'],
  [
    "the app supplies it",
    'String.prototype.normalize ||= function () { return this; }; print("a".normalize());',
  ],
  ["the name is the app's own", "class Proxy { normalize() {} } new Proxy().normalize();"],
  ["the firmware may add it", "print(myFirmwaresOwn);"],
  [
    "only some boards come to it",
    'if (process.env.BOARD === "ESP32") require("Wifi").stopAP(ESP32);',
    "pico",
  ],
  ["the board has it", 'print(BigInt(1), /\\bOK(a|b)+/.exec(""));', "kaluma-pico"],
  ["a driver's stray global is no sign of Kaluma", "delay = 5; I2C1.writeTo(delay, 1);"],
  ["the app is plainly for Kaluma", "print(BigInt(millis()));"],
]) {
  test(`${code} builds, since ${why}`, async () =>
    assert.is((await buildImage(appWith(code), { board })).name, "pump"));
}

test("the board of the app's config file counts", async () => {
  const path = appWith("print(BigInt(1));");
  writeFileSync(join(dirname(path), "multidrop.json"), '{ "board": "kaluma-pico" }');
  assert.is((await buildImage(path)).board.name, "kaluma-pico");
});

test("a character that Espruino cannot hold is a warning", async () =>
  assert.match(
    (await buildImage(appWith('print("5 Ω", "5 °C");', "app.js"))).warnings.join(),
    /^\S*app\.js:6: [^°]*Ω[^°]*$/,
  ));

test.run();
