// Files that grow while a command runs, and so cannot be written whole.
import { closeSync, fstatSync, openSync, truncateSync, writeFileSync } from "node:fs";
import { messageOf, UsageError } from "../base/errors.js";
import { noteOutput } from "../base/file-guard.js";
import { streamAt } from "../base/file-identity.js";
import { writing } from "../base/files.js";

export interface Log {
  write(text: string): void;
  close(): void;
}

/** What becomes of a file that is not empty. */
type IfUsed = "refuse" | "replace" | "append";

function logTo(stream: NodeJS.WriteStream): Log {
  return { write: (text) => void stream.write(text), close() {} };
}

/** Without a path it is stdout. A file is emptied only by the first write, so a run that never starts costs nothing. */
export function openLog(path: string | undefined, ifUsed: IfUsed): Log {
  if (path === undefined) return logTo(process.stdout);
  writing(path, () => noteOutput(path));
  const stream = writing(path, () => streamAt(path));
  if (stream) return logTo(stream);
  const file = writing(path, () => openSync(path, "a"));
  const stats = fstatSync(file);
  let isStale = ifUsed !== "append" && stats.isFile() && stats.size > 0;
  if (isStale && ifUsed === "refuse") {
    closeSync(file);
    throw new UsageError(`${path} exists; name another file, or add --force`);
  }
  return {
    write: (text) =>
      writing(path, () => {
        if (isStale) truncateSync(path);
        isStale = false;
        writeFileSync(file, text);
      }),
    close: () => closeSync(file),
  };
}

/** Appends time-stamped lines. A file that cannot be written is refused now, and never stops an update later. */
export function openUpdateLog(path: string | undefined): (text: string) => void {
  let log = path === undefined ? undefined : openLog(path, "append");
  return (text) => {
    try {
      log?.write(`${new Date().toISOString()} ${text}\n`);
    } catch (error) {
      log = undefined;
      console.error(`multidrop: ${messageOf(error)}`);
    }
  };
}
