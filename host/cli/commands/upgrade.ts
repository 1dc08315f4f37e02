import type { Command } from "commander";
import { loadBoard } from "../../build/resident/board-file.js";
import type { FunctionChoice } from "../../build/resident/features.js";
import { DEFAULT_TRIAL_MS } from "../../nodes/flasher/trial.js";
import { upgrade } from "../../nodes/flasher/upgrade.js";
import { openUpdateLog } from "../log-file.js";
import { parseFunctions } from "../node-options.js";
import { milliseconds, withMaster } from "../options.js";
import { addUpdateOptions, runUpdate, type UpdateCommandFlags } from "../update-command.js";

interface UpgradeFlags extends UpdateCommandFlags {
  board?: string;
  functions?: FunctionChoice;
  force?: boolean;
  allowDowngrade?: boolean;
  broadcast: boolean;
  trial?: number;
  log?: string;
}

async function run(flags: UpgradeFlags): Promise<void> {
  const board = flags.board === undefined ? undefined : await loadBoard(flags.board);
  const log = openUpdateLog(flags.log);
  await withMaster(flags, (master, signal) =>
    runUpdate(flags, signal, log, (options) => upgrade(master, flags.address, { ...options, board })),
  );
}

export function define(command: Command): void {
  addUpdateOptions(command, "sign the resident for nodes with this key")
    .option("--board <file>", "the board file, for nodes that were installed from one")
    .option(
      "--functions <list>",
      "the function codes to build in, or all (default: each node's own)",
      parseFunctions,
    )
    .option("--force", "also send it to nodes that run it already")
    .option("--allow-downgrade", "replace a resident of a later version")
    .option(
      "--trial <ms>",
      `how long a new resident must run before it is confirmed (default: ${DEFAULT_TRIAL_MS})`,
      milliseconds,
    )
    .option("--no-broadcast", "upgrade the nodes one by one")
    .option("--log <file>", "append a time-stamped log")
    .action(run);
}
