#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { BusError, ExitStatus, UsageError } from "../errors.js";
import { manifest } from "../package-path.js";
import { commands } from "./commands/index.js";
import { useConfig } from "./config.js";

async function main(): Promise<void> {
  const { description, version } = manifest();
  const program = new Command("multidrop")
    .description(description)
    .version(version)
    .showHelpAfterError("(add --help for usage)")
    .exitOverride();
  // Loading only the command that was asked for keeps a `read` from waiting for the compiler to load.
  const asked = process.argv[2];
  const loaders = Object.hasOwn(commands, asked) ? [commands[asked]] : Object.values(commands);
  for (const load of loaders) (await load()).register(program);
  useConfig(program);
  await program.parseAsync();
}

// The reader went away, as `head` does.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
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
