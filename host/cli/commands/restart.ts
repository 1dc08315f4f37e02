import type { Command } from "commander";
import { restart } from "../../nodes/flasher/rollback.js";
import { addUpdateOptions, runOnNodes, type UpdateCommandFlags } from "../update-command.js";

export function define(command: Command): void {
  addUpdateOptions(command)
    .option("--hold", "keep the app from starting for a minute, or for as long as an update takes")
    .action((flags: UpdateCommandFlags & { hold?: boolean }) => runOnNodes(flags, restart));
}
