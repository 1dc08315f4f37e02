import type { Command } from "commander";
import { rollback } from "../../flasher/rollback.js";
import { addUpdateOptions, runOnNodes, type UpdateCommandFlags } from "../update-command.js";

export function register(program: Command): void {
  const command = program.command("rollback").description("return nodes to their previous app");
  addUpdateOptions(command, "needed for an image that was built with --final").action(
    (flags: UpdateCommandFlags) => runOnNodes(flags, rollback),
  );
}
