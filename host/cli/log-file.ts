// A file that grows while a measurement runs, and so cannot be written whole.
import { closeSync, fstatSync, openSync, truncateSync, writeFileSync } from "node:fs";
import { UsageError } from "../base/errors.js";
import { fileError } from "../base/files.js";

export interface Log {
  write(text: string): void;
  close(): void;
}

/** Without a path it is stdout. A file is emptied only by the first write, so a run that never starts costs nothing. */
export function openLog(path: string | undefined, replace = false): Log {
  if (path === undefined) return { write: (text) => void process.stdout.write(text), close() {} };
  const guarded = <Result>(action: () => Result): Result => {
    try {
      return action();
    } catch (error) {
      throw fileError("write", path, error);
    }
  };
  const file = guarded(() => openSync(path, "a"));
  const stats = fstatSync(file);
  let isStale = stats.isFile() && stats.size > 0;
  if (isStale && !replace) {
    closeSync(file);
    throw new UsageError(`${path} exists; name another file, or add --force`);
  }
  return {
    write: (text) =>
      guarded(() => {
        if (isStale) truncateSync(path);
        isStale = false;
        writeFileSync(file, text);
      }),
    close: () => closeSync(file),
  };
}
