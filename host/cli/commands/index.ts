import type { Command } from "commander";

interface CommandModule {
  register(program: Command): void;
}

/** Every command, in the order of `--help`. */
export const commands: Record<string, () => Promise<CommandModule>> = {};
