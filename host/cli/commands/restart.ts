import type { Command } from "commander";
import { restart } from "../../flasher/rollback.js";
import {
  addBusOptions,
  type BusFlags,
  type UpdateFlags,
  updateFunctionOption,
  withMaster,
} from "../options.js";
import { printResults } from "../output.js";

export function register(program: Command): void {
  addBusOptions(program.command("restart").description("restart nodes"))
    .option("--hold", "keep the app from starting for a minute, or for as long as an update takes")
    .addOption(updateFunctionOption())
    .action((flags: BusFlags & UpdateFlags & { hold?: boolean }) =>
      withMaster(flags, async (master, signal) =>
        printResults(await restart(master, flags.address, { ...flags, signal }), flags.json),
      ),
    );
}
