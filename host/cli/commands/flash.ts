import type { Command } from "commander";
import { appendFileSync } from "node:fs";
import { type BuiltImage, loadImage } from "../../app-image/load.js";
import { fileError } from "../../files.js";
import { flash } from "../../flasher/flash.js";
import type { NodeProgress } from "../../flasher/job.js";
import { DEFAULT_TRIAL_MS } from "../../flasher/trial.js";
import type { Master } from "../../master/master.js";
import {
  addBusOptions,
  type BusFlags,
  integer,
  keyOption,
  milliseconds,
  type UpdateFlags,
  updateFunctionOption,
  withMaster,
} from "../options.js";
import { printResults, resultLine } from "../output.js";
import { Progress } from "../progress.js";
import { onEverySave } from "../watch.js";

interface FlashFlags extends BusFlags, UpdateFlags {
  canary?: number | boolean;
  trial?: number;
  allowDowngrade?: boolean;
  final?: boolean;
  broadcast: boolean;
  delta: boolean;
  watch?: boolean;
  log?: string;
}

/** Appends time-stamped lines. A file that cannot be written is refused now, and never stops an update later. */
function openLog(path: string | undefined): (text: string) => void {
  if (path === undefined) return () => undefined;
  try {
    appendFileSync(path, "");
  } catch (error) {
    throw fileError("write", path, error);
  }
  let isBroken = false;
  return (text) => {
    try {
      if (!isBroken) appendFileSync(path, `${new Date().toISOString()} ${text}\n`);
    } catch (error) {
      isBroken = true;
      console.error(`multidrop: ${fileError("write", path, error).message}`);
    }
  };
}

function showProgress(progress: Progress, nodes: readonly NodeProgress[]): void {
  const active = nodes.filter(({ phase }) => phase !== "done" && phase !== "failed");
  if (active.length === 0) return;
  const share = ({ blocks }: NodeProgress): number => blocks.filter(Boolean).length / blocks.length;
  const fraction = 1 - active.reduce((sum, node) => sum + 1 - share(node), 0) / nodes.length;
  const has = (phase: NodeProgress["phase"]): boolean => active.some((node) => node.phase === phase);
  progress.show(
    fraction,
    has("receiving") ? "sending" : has("trial") || has("ready") ? "trying the new app" : "preparing",
  );
}

async function update(
  master: Master,
  image: BuiltImage,
  flags: FlashFlags,
  signal: AbortSignal,
  onLog: (text: string) => void,
): Promise<void> {
  const progress = new Progress();
  const onProgress = (nodes: readonly NodeProgress[]): void => showProgress(progress, nodes);
  const options = { ...flags, trialMs: flags.trial, signal, onLog, onProgress };
  const results = await flash(master, image, flags.address, options).finally(() => progress.clear());
  for (const result of results) onLog(resultLine(result).trim());
  printResults(results, flags.json);
}

async function run(file: string, flags: FlashFlags): Promise<void> {
  const load = (): Promise<BuiltImage> => loadImage(file, flags);
  const image = await load();
  const log = openLog(flags.log);
  await withMaster(flags, (master, signal) => {
    const send = (built: BuiltImage): Promise<void> => update(master, built, flags, signal, log);
    return flags.watch ? onEverySave(image, load, send, signal) : send(image);
  });
}

export function register(program: Command): void {
  const command = program
    .command("flash")
    .description("update the app of every listed node")
    .argument("<file>", "an image, or an app to build first");
  addBusOptions(command)
    .addOption(keyOption("sign with this key, and use it for guarded commands"))
    .option("--canary [address]", "update one node first, and the rest only if that works", integer(1, 247))
    .option(
      "--trial <ms>",
      `how long a new app must run before it is confirmed (default: ${DEFAULT_TRIAL_MS})`,
      milliseconds,
    )
    .option("--allow-downgrade", "let nodes with a key take an older release")
    .option("--final", "as for build")
    .option("--no-broadcast", "update the nodes one by one")
    .option("--no-delta", "send the whole image, not only what changed")
    .option("--watch", "build and update again at every save")
    .option("--log <file>", "append a time-stamped log")
    .addOption(updateFunctionOption())
    .action(run);
}
