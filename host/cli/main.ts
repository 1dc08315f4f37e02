#!/usr/bin/env node
import { CommanderError } from "commander";
import { BusError, ExitStatus, UsageError } from "../base/errors.js";
import { guardingFiles } from "../base/file-guard.js";
import { fileError } from "../base/files.js";
import { createProgram } from "./program.js";

async function main(): Promise<void> {
  const program = await createProgram(process.argv.slice(2));
  await guardingFiles(() => program.parseAsync());
}

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // The reader went away, as `head` does.
  if (error.code === "EPIPE") process.exit();
  console.error(`multidrop: ${fileError("write", "stdout", error).message}`);
  process.exit(ExitStatus.Usage);
});

main().catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : ExitStatus.Usage;
  } else if (error instanceof UsageError || error instanceof BusError) {
    console.error(`multidrop: ${error.message}`);
    process.exitCode = error instanceof UsageError ? ExitStatus.Usage : ExitStatus.Failure;
  } else if (error instanceof Error && error.name === "AbortError") {
    console.error("multidrop: cancelled");
    process.exitCode = ExitStatus.Failure;
  } else {
    throw error;
  }
});
