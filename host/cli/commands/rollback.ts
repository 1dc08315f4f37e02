import type { Command } from "commander";
import { rollback } from "../../flasher/rollback.js";
import {
  addBusOptions,
  type BusFlags,
  keyOption,
  type UpdateFlags,
  updateFunctionOption,
  withMaster,
} from "../options.js";
import { printResults } from "../output.js";

export function register(program: Command): void {
  addBusOptions(program.command("rollback").description("return nodes to their previous app"))
    .addOption(keyOption("needed for an image that was built with --final"))
    .addOption(updateFunctionOption())
    .action((flags: BusFlags & UpdateFlags) =>
      withMaster(flags, async (master, signal) =>
        printResults(await rollback(master, flags.address, { ...flags, signal }), flags.json),
      ),
    );
}
