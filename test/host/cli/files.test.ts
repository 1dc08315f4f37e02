import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { finished, runCli, scratchFolder, startCli } from "../../support/cli.js";
import { runCommand } from "../../support/commands.js";

const KEY = `multidrop-key-1:${"5a".repeat(32)}\n`;
const HEX = ":0100000041BE\n:00000001FF\n";
const MAP = '{ "points": [{ "name": "level", "table": "holding", "address": 0 }] }';
const APP = `import { defineApp } from "multidrop";
import map from "map:./map.json";
import { Limit } from "./limits.js";
import table from "./table.json";
export default defineApp({ name: "pump", version: "1", map, start: () => print(Limit.High, table, require("Probe")) });`;

const FILES = {
  "site.key": KEY,
  "bare.key": Buffer.from(`\uFEFF${"5A".repeat(32)}\r\n`, "utf16le"),
  "a.hex": HEX,
  "1.hex": HEX,
  "map.json": MAP,
  "board.json": '{ "extends": "joltjs" }',
  "part.json": '{ "like": "PIC18F8722" }',
  "app.js": APP,
  "limits.ts": "export const enum Limit { High = 7 }",
  "table.json": "[1, 2]",
  "modules/Probe.js": "exports.id = 1;",
  "package.json": "{}",
};

function folderWith(files = FILES) {
  const folder = scratchFolder();
  for (const [name, contents] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), contents);
  }
  return folder;
}

const run = (line, cwd) => runCommand(line.split(" "), { cwd });
const read = (...path) => fs.readFileSync(join(...path), "latin1");
const contentsOf = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => fs.lstatSync(join(folder, name)).isFile())
    .map((name) => [name, read(folder, name)]);

const project = folderWith();
fs.linkSync(join(project, "a.hex"), join(project, "hard.hex"));
for (const [link, target] of Object.entries({
  "soft.hex": "a.hex",
  "2.hex": "site.key",
  "dangling.bin": "new.js",
  loop: "loop",
}))
  fs.symlinkSync(target, join(project, link));

// Opening this port would be another error.
const PORT = "-p /dev/no-such-port";
for (const [line, reason] of [
  ["image convert a.hex a.hex", "a.hex: this command reads it;"],
  ["image convert a.hex modules/../a.hex", "this command reads it, as a.hex"],
  ["image convert a.hex soft.hex", "this command reads it, as a.hex"],
  ["image convert soft.hex hard.hex", "this command reads it, as soft.hex"],
  ["image convert a.hex site.key --to hex", "it holds a key"],
  ["image convert a.hex bare.key --to hex", "it holds a key"],
  ["image convert a.hex loop --to hex", "form a loop"],
  ["image convert a.hex a.hex/b.hex", "not a directory"],
  ["keygen -o 2.hex", "it holds a key"],
  ["build app.js -o limits.ts", "this command reads it"],
  ["build app.js -o modules/Probe.js", "this command reads it"],
  ["build app.js -o package.json", "this command reads it"],
  ["stand-in --profile map.json -o ./map.json", "this command reads it"],
  ["install --board board.json -a 1 -o board.json", "this command reads it"],
  ["install --board jerryscript -a 1 --app app.js -o new.js --app-output dangling.bin", "writes it already"],
  [`flash a.hex --protocol an1310 ${PORT} --log hard.hex`, "this command reads it"],
  [`flash a.hex --protocol an819 ${PORT} --programmer 1.hex --log 1.hex`, "this command reads it"],
  [`dump part.json --to hex --protocol an1310 --device part.json ${PORT}`, "this command reads it"],
  [`dump {address}.hex --protocol an1302 -a 1,2 ${PORT}`, "2.hex: it holds a key"],
  [`stream --profile t42 ${PORT} -o site.key --force`, "it holds a key"],
]) {
  test(`${line} is refused, and changes nothing`, async () => {
    const before = contentsOf(project);
    const { error } = await run(line, project);
    assert.match(error, /^UsageError: cannot write [^\n]*$/);
    assert.match(error, reason);
    assert.equal(contentsOf(project), before);
  });
}

test("a file that an earlier command read may be written", async () => {
  const folder = folderWith({ "a.hex": HEX, "b.bin": "B" });
  await run("image convert a.hex c.bin", folder);
  await run("image convert b.bin a.hex", folder);
  assert.equal([read(folder, "c.bin"), read(folder, "a.hex").split(/\s/)[0]], ["A", ":0100000042BD"]);
});

test("links stay, and the end of the chain is written", async () => {
  const folder = folderWith({ "a.hex": HEX, "deep/old.bin": "old", "deep/er/.keep": "" });
  const links = {
    near: "deep/er",
    "1.bin": "2.bin",
    "2.bin": "near/../new.bin",
    "3.bin": "deep/old.bin",
    key: "deep/key",
  };
  for (const [link, target] of Object.entries(links)) fs.symlinkSync(target, join(folder, link));
  for (const line of ["image convert a.hex 1.bin", "image convert a.hex 3.bin", "keygen -o key"])
    await run(line, folder);
  assert.equal([read(folder, "deep/new.bin"), read(folder, "deep/old.bin")], ["A", "A"]);
  assert.is(fs.statSync(join(folder, "deep/key")).mode & 0o777, 0o600);
  for (const [link, target] of Object.entries(links)) assert.is(fs.readlinkSync(join(folder, link)), target);
});

test("a FIFO is written in place", async () => {
  const folder = folderWith({ "a.hex": HEX });
  execFileSync("mkfifo", [join(folder, "out.bin")]);
  const reader = fs.openSync(join(folder, "out.bin"), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  await run("image convert a.hex out.bin", folder);
  assert.is(fs.readFileSync(reader, "latin1"), "A");
});

test("as an output, stdout gets the file and nothing else", async () => {
  const { stdout, stderr } = await runCli(["keygen", "-o", "/dev/fd/1"]);
  assert.match(stdout, /^multidrop-key-1:[0-9a-f]{64}\n$/);
  assert.match(stderr, "a new key");
});

test("stdout on a full disk is an error of one line", async () => {
  const child = startCli(["--help"], { stdio: ["ignore", fs.openSync("/dev/full", "w"), "pipe"] });
  child.stdout = child.stderr;
  const { status, stderr } = await finished(child);
  assert.equal([status, stderr], [2, "multidrop: cannot write stdout: the disk is full\n"]);
});

test("a closed pipe ends a command quietly", async () => {
  const child = startCli(["--help"]);
  child.stdout.destroy();
  assert.equal(await finished(child), { status: 0, stdout: "", stderr: "" });
});

const DEEP = "[".repeat(20000) + "]".repeat(20000);
for (const [line, name, text = `{ "name": ${DEEP} }`] of [
  ["install --board board.json -a 1 -o out", "board.json"],
  ["profiles map.json", "map.json"],
  ["init", "package.json"],
  ["build app.js -o out", "table.json"],
  ["build plain.ts -o out", "tsconfig.json"],
  ["build plain.ts -o out", "plain.ts", `export default ${DEEP};`],
]) {
  test(`a deeply nested ${name} is named in one line`, async () => {
    const { error } = await run(
      line,
      folderWith({ ...FILES, "plain.ts": "export default 1;", [name]: text }),
    );
    assert.match(error, new RegExp(`^UsageError: .*${name}.* nested .*$`));
  });
}

test.run();
