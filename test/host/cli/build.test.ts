import { statSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { appSource, filler, scratchFile } from "../../support/apps.js";
import { runCli, scratchFolder } from "../../support/cli.js";

const build = (source, ...flags) =>
  runCli([
    "build",
    scratchFile("app.ts", source),
    "-o",
    join(scratchFolder(), "app.img"),
    "--board",
    "mdbt42q",
    ...flags,
  ]);

test("the modules' sizes add up to the image's, beside a slot of two 4 KiB pages", async () => {
  const { size, room, modules } = JSON.parse(
    (await build(appSource("1.0.0", "node.input[1].toFixed(1).length"), "--sizes", "--json")).stdout,
  );
  assert.equal([room, modules.reduce((sum, each) => sum + each.size, 0)], [2 * 4096 - 64, size]);
  const names = modules.map(({ module }) => module).join(" ");
  for (const name of ["/app.ts", "multidrop/lib/app/app.ts", "multidrop/firmware/standard/number.ts"])
    assert.match(names, name);
});

test("an image that is too large is written, and says by how much", async () => {
  const { status, stdout } = await build(appSource("1.0.0", 1, `print("${filler(8000, 1)}");`));
  const [size, excess] = /(\d+) bytes\nthat is (\d+) too many for mdbt42q/.exec(stdout).slice(1);
  assert.equal([status, size - excess], [0, 8128]);
});

test("a stand-in leaves out what only an app without a map needs, and so fits an MDBT42Q", async () => {
  const path = join(scratchFolder(), "meter.img");
  await runCli(["stand-in", "--profile", "aemt", "-o", path]);
  assert.ok(statSync(path).size <= 2 * 4096 - 64);
});

test.run();
