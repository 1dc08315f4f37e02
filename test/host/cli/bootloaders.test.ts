import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { keepDeviceState } from "../../../host/devices/bootloaders/model/state.js";
import { appImage } from "../../support/apps.js";
import { scratchFolder } from "../../support/cli.js";
import { runCommand } from "../../support/commands.js";
import { startSim, stop, stopAll } from "../../support/processes.js";
import { rig } from "../devices/bootloaders/rig.js";

const cwd = scratchFolder();
const cli = (line) => runCommand(line.split(" "), { cwd });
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
  assert.is((await cli(`dump -o out.bin --range 0x100-0x102 ${port(first)}`)).status, 0);
  assert.equal([...readFileSync(join(cwd, "out.bin"))], [0x12, 0x34, 0xff]);
  await stop(first.child);

  const prepare = (device) => keepDeviceState(device, "an1310", join(cwd, "state"));
  const { at, device } = rig("an1310", { part: "PIC18F452", prepare });
  assert.equal([at(0x100, 3), device.state], ["12 34 FF", "application"]);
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
  const refusals = {
    "flash app.hex -p sim:1 -a 1 --dry-run": "--dry-run needs --protocol NAME",
    "flash app.hex --protocol an851 -p sim: --break 5s": "--break needs --protocol an1310",
    "flash app.hex --protocol an851 -p sim: --canary": "--canary is not for --protocol an851",
    "erase --protocol an851 -p sim: -a 1-2": "an851 has no addresses, so a port has one device: leave -a out",
    "erase --protocol hcs08 -p sim:": "--protocol hcs08 needs -a, the devices' addresses",
  };
  for (const [line, message] of Object.entries(refusals))
    assert.is((await cli(line)).error, `UsageError: ${message}`);
});

test("a raw binary goes where its address says, and one that lacks it is told so", async () => {
  const device = "--protocol hcs08 -p sim: -a 7";
  assert.match(
    (await cli(`dump node{address}.bin --range 0xFBF0-0xFBFF ${device}`)).stderr,
    "node7.bin starts at 0xFBF0",
  );
  writeFileSync(join(cwd, "app.bin"), Uint8Array.of(0xcc, 0x80, 0));
  const { status, stderr } = await cli(`flash app.bin ${device}`);
  assert.equal([status, stderr.includes("unless it is given as app.bin@ADDRESS")], [2, true]);
  assert.is((await cli(`flash app.bin@0xFBF4 ${device}`)).stdout, "  7  MC9S08AC32  updated\n");
});

test("verify fails on a blank device of each protocol, and names the first difference", async () => {
  writeFileSync(join(cwd, "high.bin"), Uint8Array.of(0x12, 0x34));
  const files = {
    hcs08: "app.s19",
    an1310: "app.hex",
    an851: "high.bin@0x200",
    an819: "high.bin@0x1000",
    an1302: "high.bin@0x400",
  };
  for (const [protocol, file] of Object.entries(files)) {
    const { status, stdout, stderr } = await cli(`verify ${file} --protocol ${protocol} -p sim: -a 1 --json`);
    assert.equal([status, JSON.parse(stdout).ok], [1, false]);
    assert.match(stderr, /flash differs at 0x\w+: it has FF/);
  }
});

test("image info describes an app's image", async () => {
  const { bytes, name, version } = appImage(1);
  writeFileSync(join(cwd, "app.img"), bytes);
  const facts = JSON.parse((await cli("image info app.img --json")).stdout);
  assert.equal([facts.format, facts.name, facts.version, facts.size], ["app", name, version, bytes.length]);
});

test.run();
