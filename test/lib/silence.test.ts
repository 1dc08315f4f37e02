import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulate } from "../../host/index.js";
import { appSource, scratchFile } from "../support/apps.js";

test("an app is told once when the master has gone, and when it is back", async () => {
  const watch =
    'createSilenceWatch({ ms: 1000, onSilence: () => print("gone"), onReturn: () => print("back") })';
  const source = appSource("1.0.0", 1)
    .replace("defineApp }", "createSilenceWatch, defineApp }")
    .replace("coils:", `modules: [${watch}], coils:`);
  const sim = await simulate({ addresses: [1], app: scratchFile("app.ts", source) });
  const [master, told] = [sim.master(), []];
  sim.node(1).onConsole = (text) => told.push(text);
  for (const [pause, expected] of [
    [950, []],
    [950, []],
    [5000, ["gone"]],
    [0, ["gone", "back"]],
  ]) {
    await master.readCoils(1, 0, 1);
    sim.advance(pause);
    assert.equal(told, expected);
  }
});

test.run();
