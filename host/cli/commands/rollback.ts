import type { Command } from "commander";
import { rollback } from "../../nodes/flasher/rollback.js";
import { addUpdateOptions, runOnNodes, type UpdateCommandFlags } from "../update-command.js";

export function define(command: Command): void {
  addUpdateOptions(command, "needed for an image that was built with --final").action(
    (flags: UpdateCommandFlags) => runOnNodes(flags, rollback),
  );
}
