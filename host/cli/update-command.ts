// What the commands of the update protocol share.
import type { Command } from "commander";
import type { BuiltImage } from "../build/image/load.js";
import { loadImage } from "../compose.js";
import { UsageError } from "../base/errors.js";
import type { ClientOptions } from "../nodes/flasher/client.js";
import { type FlashOptions, type NodeProgress, overallProgress } from "../nodes/flasher/job.js";
import type { NodeResult } from "../nodes/flasher/outcome.js";
import { formatByName } from "../base/hex/formats.js";
import type { Master } from "../bus/master/master.js";
import { type AppFlags, showingWarnings } from "./app-options.js";
import {
  addBusOptions,
  addressOption,
  type BusFlags,
  keyOption,
  type UpdateFlags,
  updateFunctionOption,
  withMaster,
} from "./options.js";
import { printResults, resultLine } from "./output.js";
import { ProgressLine } from "./progress.js";

export type UpdateCommandFlags = BusFlags & UpdateFlags;

export const FILE_DESCRIPTION =
  "an image, or an app to build first; with --protocol a .hex, .s19 or .bin[@ADDRESS]";

/** Loads the file of a command that takes a vendor's image too, but only with `--protocol`. */
export function loadApp(file: string, options: AppFlags): Promise<BuiltImage> {
  return loadImage(file, options).then(showingWarnings, (error: unknown) => {
    if (
      error instanceof UsageError &&
      formatByName(file) &&
      error.message.includes("is not a multidrop image")
    )
      error.message += ", or give --protocol if it is for a vendor's bootloader";
    throw error;
  });
}

/** `key` says what the command does with one. Without it, the command takes none. */
export function addUpdateOptions(
  command: Command,
  key?: string,
  address = addressOption().makeOptionMandatory(),
): Command {
  addBusOptions(command, address);
  if (key) command.addOption(keyOption(key));
  return command.addOption(updateFunctionOption());
}

/** Opens the bus, does a job for the listed nodes, and prints how each fared. */
export function runOnNodes<Flags extends UpdateCommandFlags>(
  flags: Flags,
  job: (
    master: Master,
    addresses: readonly number[],
    options: Flags & ClientOptions,
  ) => Promise<NodeResult[]>,
): Promise<void> {
  return withMaster(flags, async (master, signal) =>
    printResults(await job(master, flags.address, { ...flags, signal }), flags.json),
  );
}

/** Sends an image, with a progress line, and prints and logs how each node fared. */
export async function runUpdate<Flags extends UpdateCommandFlags & { trial?: number }>(
  flags: Flags,
  signal: AbortSignal,
  onLog: (text: string) => void,
  send: (options: Flags & FlashOptions) => Promise<NodeResult[]>,
): Promise<void> {
  const progress = new ProgressLine();
  const onProgress = (nodes: readonly NodeProgress[]): void => {
    const overall = overallProgress(nodes);
    if (overall) progress.show(overall.fraction, overall.activity);
  };
  const options = { ...flags, trialMs: flags.trial, signal, onLog, onProgress };
  const results = await send(options).finally(() => progress.clear());
  for (const result of results) onLog(resultLine(result).trim());
  printResults(results, flags.json);
}
