// Runs every uvu suite in a process of its own, and adds up the results. Arguments filter by path.
import { spawn } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { finished, root, scratchFolder } from "./support/cli.js";

const SUITE_TIMEOUT_MS = 300_000;

const filters = process.argv.slice(2);
const files = readdirSync(join(root, "test"), { recursive: true })
  .map((file) => join("test", file))
  .filter((file) => file.endsWith(".test.ts"))
  .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)))
  // The slowest suites are late in the alphabet, and would otherwise end with a core idle.
  .sort()
  .reverse();
// The suites share the residents that they compile, and no run sees another's.
const env = { ...process.env, NO_COLOR: "1", MULTIDROP_CACHE: scratchFolder() };
const totals = { passed: 0, failed: 0, skipped: 0 };

async function runSuite(file) {
  const started = performance.now();
  const options = { cwd: root, timeout: SUITE_TIMEOUT_MS, env };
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
  else skips.forEach((line) => console.log(`     ${line}`));
}

async function work() {
  while (files.length > 0) await runSuite(files.shift());
}

await Promise.all(Array.from({ length: Math.min(availableParallelism(), 4) }, work));
console.log(`${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
process.exitCode = totals.failed > 0 || totals.passed + totals.skipped === 0 ? 1 : 0;
