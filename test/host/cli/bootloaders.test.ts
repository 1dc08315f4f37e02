import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { appImage } from "../../support/apps.js";
import { runCli, scratchFolder } from "../../support/cli.js";
import { startSim, stop, stopAll } from "../../support/processes.js";

const cwd = scratchFolder();
const cli = (line) => runCli(line.split(" "), { cwd });
writeFileSync(join(cwd, "app.hex"), ":0400000080EF00F09D\n:020100001234B7\n:00000001FF\n");
writeFileSync(join(cwd, "app.s19"), "S10680009D20FDBF\nS106FBF4CC8000BE\n");
test.after.each(stopAll);

test("an update that loses power is finished by the next, on a simulator that keeps its state", async () => {
  const options = [
    "--protocol",
    "an1310",
    "--device",
    "pic18f452",
    "-b",
    "921600",
    "--state",
    join(cwd, "state"),
  ];
  const port = ({ url }) => `--protocol an1310 -p ${url} -b 921600`;
  const first = await startSim(...options, "--power-cut", "2");
  const cut = await cli(`flash app.hex ${port(first)} --retries 0`);
  assert.equal([cut.status, /unfinished/.test(cut.stdout)], [1, true]);
  assert.is((await cli(`flash app.hex ${port(first)}`)).stdout, "  1  PIC18F452  updated\n");
  await stop(first.child);

  assert.is((await cli(`dump -o out.bin --range 0x100-0x102 ${port(await startSim(...options))}`)).status, 0);
  assert.equal([...readFileSync(join(cwd, "out.bin"))], [0x12, 0x34, 0xff]);
});

test("hcs08 goes through a range node by node, past an absent one", async () => {
  const { status, stdout } = await cli("flash app.s19 --protocol hcs08 -p sim:1,3 -a 1-3 --json");
  const results = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).result);
  assert.equal([status, results], [1, ["updated", "failed", "updated"]]);
});

test("a dry run prints the plan, and a file for another part is bad usage", async () => {
  const { stdout } = await cli("erase --protocol an851 -p sim: --dry-run");
  assert.match(stdout, /^ {2}1 {2}PIC18F452 {2}planned\n.*erase +flash +0x0200-0x7FFF +32256 bytes\n/);
  assert.is((await cli("flash app.hex --protocol hcs08 -p sim:1 -a 1")).status, 2);
});

test("an option that would be ignored is refused", async () => {
  const { status, stderr } = await cli("flash app.hex -p sim:1 -a 1 --dry-run");
  assert.equal([status, stderr], [2, "multidrop: --dry-run needs --protocol NAME\n"]);
});

test("image info describes an app's image", async () => {
  const { bytes, name, version } = appImage(1);
  writeFileSync(join(cwd, "app.img"), bytes);
  const facts = JSON.parse((await cli("image info app.img --json")).stdout);
  assert.equal([facts.format, facts.name, facts.version, facts.size], ["app", name, version, bytes.length]);
});

test.run();
