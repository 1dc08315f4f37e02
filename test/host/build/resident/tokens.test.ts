import { parse } from "acorn";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { SHIPPED } from "../../../../host/build/native/shipped.js";
import { prepareInstallation } from "../../../../host/build/resident/prepare.js";
import { expandTokens, pretokenise } from "../../../../host/build/resident/tokens.js";
import { appImage } from "../../../support/apps.js";

const treeOf = (code) =>
  JSON.stringify(parse(code, { ecmaVersion: 5 }), (key, value) =>
    /^(start|end|raw)$/.test(key) ? undefined : value,
  );

test("the codes are those of Espruino's jslex.h", () => {
  assert.is(
    pretokenise("(function(a){return void 0===a>>>100||typeof 300})"),
    "(\xaa(a){\xab\xc0\xd3\x8ba\x93\xd4d\xa0\xbf\xd5,\x01})",
  );
});

test("tokens that would run together stay apart, and only the first brackets change", () => {
  const code = '(function(a,$){return a- -$+ +a.in+1e3+5+"return 10"+(a in $)})(function(){return 10})';
  assert.is(treeOf(expandTokens(pretokenise(code))), treeOf(code));
  assert.ok(pretokenise(code).endsWith("(function(){return 10})"));
});

for (const board of ["joltjs", "esp32"]) {
  test(`the stored resident of a ${board} is its text`, async () => {
    const { bootCode, bootFile } = await prepareInstallation({ board, address: 1, app: appImage(1) });
    assert.is(treeOf(expandTokens(bootFile)), treeOf(bootCode));
    assert.ok(bootFile.length < bootCode.trimEnd().length);
  });
}

test("machine code is stored as bytes, on a multiple of four", () => {
  const { code } = SHIPPED.rtu;
  for (const before of ["", "a", "ab", "abc"])
    assert.is(pretokenise(`(x${before}=atob("${code}"))`).indexOf(atob(code)) % 4, 0);
});

test.run();
