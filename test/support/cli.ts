import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

const folders = [];
process.on("exit", () => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** An empty folder that is removed when the process ends. */
export function scratchFolder() {
  folders.push(mkdtempSync(join(tmpdir(), "multidrop-")));
  return folders.at(-1);
}

/** Resolves with the exit status and output of a child process. */
export function finished(child) {
  const output = { stdout: "", stderr: "" };
  child.stdout.on("data", (chunk) => (output.stdout += chunk));
  child.stderr.on("data", (chunk) => (output.stderr += chunk));
  return new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (status) => resolve({ status, ...output }));
  });
}

/** Starts the CLI from source. */
export function startCli(args, options = {}) {
  const loader = import.meta.resolve("tsx");
  return spawn(process.execPath, ["--import", loader, join(root, "host/cli/main.ts"), ...args], options);
}

/** Runs the CLI to its end. */
export function runCli(args, options = {}) {
  return finished(startCli(args, options));
}
