// A pattern that the compiler accepts matches as the one that was written does.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { forEspruino } from "../../host/build/compiler/regexp.js";
import { seededRandom } from "../../host/sim/random.js";
import { range } from "../support/apps.js";
import { needingVariable } from "../support/programs.js";
import { differences, onNode, onShell } from "../support/snippets.js";

const random = seededRandom(1);
const pick = (list) => list[Math.floor(random() * list.length)];
const some = (most, make) => range(0, Math.floor(random() * most)).map(make);

const ATOMS = [
  "a",
  "b",
  "B",
  "1",
  ".",
  "\\d",
  "\\w",
  "\\s",
  "\\W",
  "[ab]",
  "[^a]",
  "[ -a]",
  "[.|-]",
  "\\.",
  "\\|",
];
const atom = (depth) =>
  depth > 0 && random() < 0.25 ? `(${pick(["", "", "?:"])}${pattern(depth - 1)})` : pick(ATOMS);
const repeat = () => pick(["", "", "", "", "", "*", "+", "+", "?", "{2}", "{1,}", "{1,2}", "*?"]);
const run = (depth) =>
  pick(["", "", "", "^"]) + some(3, () => atom(depth) + repeat()).join("") + pick(["", "", "", "$"]);
const pattern = (depth) => (random() < 0.3 ? `${run(depth)}|${run(depth)}` : run(depth));

const texts = ["", ...range(1, 40).map(() => some(6, () => pick([..."aaabbB11 .|-\n"])).join(""))];

const bodyOf = (source, flags, use) => `var pattern = /${source}/${flags};
  out(JSON.stringify(${JSON.stringify(texts)}.map(function (text) {
    var found = pattern.exec(text);
    return ${{ test: "!!found", text: "found && [found.index, found[0]]", groups: "found && [found.index, found.slice()]" }[use]};
  })));`;

const cases = range(1, 1500).flatMap(() => {
  const [source, flags, use] = [pattern(1), pick(["", "", "i"]), pick(["test", "text", "groups"])];
  const result = forEspruino(source, flags, use);
  return "source" in result
    ? [{ written: bodyOf(source, flags, use), accepted: bodyOf(result.source, flags, use) }]
    : [];
});
const [written, accepted] = ["written", "accepted"].map((form) => cases.map((each) => each[form]));
const expected = await onNode(written);

test("on Node", async () => {
  assert.ok(cases.length > 400);
  assert.equal(differences(written, expected, await onNode(accepted)), []);
});

needingVariable(test, "ESPRUINO_BIN")("on Espruino", () => {
  const found = range(0, Math.floor((cases.length - 1) / 100)).flatMap((batch) => {
    const bodies = accepted.slice(100 * batch, 100 * batch + 100);
    return onShell(
      process.env.ESPRUINO_BIN,
      `[${bodies.map((body) => `function (n, out) { ${body} }`)}]`,
      bodies.length,
    );
  });
  assert.equal(differences(written, expected, found).slice(0, 3), []);
});

test.run();
