import type { Command } from "commander";
import { restart } from "../../flasher/rollback.js";
import { addUpdateOptions, runOnNodes, type UpdateCommandFlags } from "../update-command.js";

export function register(program: Command): void {
  addUpdateOptions(program.command("restart").description("restart nodes"))
    .option("--hold", "keep the app from starting for a minute, or for as long as an update takes")
    .action((flags: UpdateCommandFlags & { hold?: boolean }) => runOnNodes(flags, restart));
}
