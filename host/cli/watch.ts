import { statSync } from "node:fs";
import { UsageError } from "../base/errors.js";
import { sleep, systemClock } from "../base/time/clock.js";

/** Files are polled, because editors save in too many ways for change events to be relied on. */
const POLL_MS = 150;

function stampOf(path: string): string {
  const status = statSync(path, { throwIfNoEntry: false });
  return `${status?.mtimeMs} ${status?.size} ${status?.ino}`;
}

/** Uses `first`, and then a new build whenever one of its files changes, until the signal aborts. */
export async function onEverySave<Build extends { files: string[] }>(
  first: Build,
  rebuild: () => Promise<Build>,
  use: (build: Build) => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  // A stamp is taken before its file is read, so that a save during a build or an update is not missed.
  const stamps = new Map(first.files.map((path) => [path, stampOf(path)]));
  await use(first);
  console.error("watching for changes; Ctrl-C ends it");
  while (!signal.aborted) {
    await sleep(systemClock, POLL_MS);
    const changed = [...stamps].filter(([path, stamp]) => stampOf(path) !== stamp);
    if (changed.length === 0) continue;
    for (const [path] of changed) stamps.set(path, stampOf(path));
    try {
      const build = await rebuild();
      for (const path of build.files) if (!stamps.has(path)) stamps.set(path, stampOf(path));
      await use(build);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      console.error(`multidrop: ${error.message}`);
    }
  }
}
