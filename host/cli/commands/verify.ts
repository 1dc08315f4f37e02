import type { Command } from "commander";
import { loadImage } from "../../app-image/load.js";
import { verify } from "../../flasher/verify.js";
import {
  addBusOptions,
  type BusFlags,
  keyOption,
  type UpdateFlags,
  updateFunctionOption,
  withMaster,
} from "../options.js";
import { printResults } from "../output.js";

async function run(file: string, flags: BusFlags & UpdateFlags & { final?: boolean }): Promise<void> {
  const image = await loadImage(file, flags);
  await withMaster(flags, async (master, signal) =>
    printResults(await verify(master, image, flags.address, { ...flags, signal }), flags.json),
  );
}

export function register(program: Command): void {
  const command = program
    .command("verify")
    .description("check that nodes run exactly this image")
    .argument("<file>", "an image, or an app to build first");
  addBusOptions(command)
    .addOption(keyOption("the key that the app was flashed with"))
    .option("--final", "as for build")
    .addOption(updateFunctionOption())
    .action(run);
}
