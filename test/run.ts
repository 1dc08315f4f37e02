// Runs every uvu suite in a process of its own, and adds up the results. Arguments filter by path.
// With --real it runs the suites that need a real interpreter or firmware, and one that is missing is a failure.
import { spawn } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { finished, root, scratchFolder } from "./support/cli.js";

const REAL_PROGRAMS = [
  "ESPRUINO_BIN",
  "JERRY_BIN",
  "KALUMA_BIN",
  "ESPRUINO_QEMU_IMAGE",
  "ESPRUINO_RP2040_IMAGE",
  "KALUMA_RP2040_IMAGE",
  "RP2040_BOOTROM",
];

const isReal = process.argv.includes("--real");
const filters = process.argv.slice(2).filter((argument) => argument !== "--real");
const isOnChip = (file) => file.startsWith(join("test", "chip"));
const needsReal = (file) =>
  isOnChip(file) || REAL_PROGRAMS.some((name) => readFileSync(join(root, file), "utf8").includes(name));
/** Loading a suite takes seconds, which are lost on one that would only skip. */
const isAllReal = (file) =>
  needsReal(file) && !/(?<![.\w])(test\(|needing\b)/.test(readFileSync(join(root, file), "utf8"));
const timeoutMsFor = (file) => (isOnChip(file) || isReal ? 3_600_000 : 300_000);

const missing = REAL_PROGRAMS.filter((name) => !existsSync(process.env[name] ?? ""));
if (isReal && filters.length === 0 && missing.length > 0) {
  console.error(`These name no file: ${missing.join(", ")}. docs/development.md says what each is.`);
  process.exit(1);
}

const files = readdirSync(join(root, "test"), { recursive: true })
  .map((file) => join("test", file))
  .filter((file) => file.endsWith(".test.ts"))
  .filter((file) =>
    filters.length > 0 ? filters.some((filter) => file.includes(filter)) : !isReal || needsReal(file),
  )
  // The slowest suites are late in the alphabet, and would otherwise end with a core idle.
  .sort()
  .reverse();
// The suites share the residents and the app that they compile, and no run sees another's.
const env = {
  ...process.env,
  NO_COLOR: "1",
  MULTIDROP_CACHE: scratchFolder(),
  MULTIDROP_TEST_RUN: scratchFolder(),
};
if (isReal) Object.assign(env, { MULTIDROP_REQUIRE_REAL: "1", MULTIDROP_REQUIRE_PROGRAMS: "1" });
const totals = { passed: 0, failed: 0, skipped: 0 };

async function runSuite(file) {
  if (!isReal && missing.length === REAL_PROGRAMS.length && isAllReal(file)) {
    totals.skipped++;
    return console.log(`SKIP ${file} (needs a real interpreter or firmware)`);
  }
  const started = performance.now();
  const options = { cwd: root, timeout: timeoutMsFor(file), env };
  const { status, stdout, stderr } = await finished(
    spawn(process.execPath, ["--import", "tsx", file], options),
  );
  const count = (label) => Number(new RegExp(`^  ${label}: +(\\d+)$`, "m").exec(stdout)?.[1]);
  const passed = count("Passed") || 0;
  const skips = stdout.match(/^SKIP .*/gm) ?? [];
  // A suite that awaits something that never comes ends with status 0 and no summary.
  const failed = count("Total") - passed || (status === 0 && count("Total") + skips.length > 0 ? 0 : 1);
  totals.passed += passed;
  totals.failed += failed;
  totals.skipped += skips.length;
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  console.log(`${failed ? "FAIL" : "ok  "} ${file} (${passed} in ${seconds} s)`);
  if (failed) console.log(stdout, stderr);
  else stdout.match(/(SKIP|NOTE) .*/g)?.forEach((line) => console.log(`     ${line}`));
}

async function work() {
  while (files.length > 0) await runSuite(files.shift());
}

await Promise.all(Array.from({ length: Math.min(availableParallelism(), 4) }, work));
console.log(`${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
process.exitCode = totals.failed > 0 || totals.passed + totals.skipped === 0 ? 1 : 0;
