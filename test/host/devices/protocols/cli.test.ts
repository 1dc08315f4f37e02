import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { runCli, scratchFolder } from "../../../support/cli.js";

test("stream keeps a file that exists, and reports lost buffers in the file and in its status", async () => {
  const file = join(scratchFolder(), "log.csv");
  const stream = (...more) =>
    runCli(["stream", "--profile", "t42", "-p", "sim:", "--duration", "1s", "-o", file, ...more]);
  writeFileSync(file, "yesterday\n");
  assert.equal([(await stream()).status, readFileSync(file, "utf8")], [2, "yesterday\n"]);
  const { status, stderr } = await stream("--force", "-b", "57600");
  const [header, ...rows] = readFileSync(file, "utf8")
    .trimEnd()
    .split("\n")
    .map((row) => row.split(","));
  const of = (quantity) => rows.filter((row) => row[2] === quantity);
  const lost = of("lost").reduce((sum, row) => sum + Number(row[3]), 0);
  assert.equal([status, header], [1, ["time", "decoder", "quantity", "value", "unit"]]);
  assert.match(stderr, `${of("torque").length} samples, ${lost / 120} buffers lost (${lost} samples)`);
});

test("monitor reads a capture in a profile's protocol, for the addresses asked for", async () => {
  const file = join(scratchFolder(), "capture.txt");
  writeFileSync(file, "10 49 E8 03 34 16\n10 0B E8 03 F6 16\n10 49 01 00 4A 16\n");
  const { stdout } = await runCli([
    "monitor",
    file,
    "--profile",
    "cp8501-iec101",
    "-O",
    "address-size=2",
    "-a",
    "1000",
  ]);
  assert.is(stdout, "-> 1000  request link status\n<- 1000  link status\n");
});

test.run();
