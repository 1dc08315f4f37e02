// Reading and writing users' files, with errors that name them.
import { readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { messageOf, UsageError } from "./errors.js";

const LARGEST_FILE = 64 * 1024 * 1024;

const CAUSES: Readonly<Record<string, string | undefined>> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  EEXIST: "it exists already",
};

export function fileError(action: string, path: string, error: unknown): UsageError {
  return new UsageError(
    `cannot ${action} ${path}: ${CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error)}`,
  );
}

export function readUserFile(path: string): Uint8Array {
  try {
    if (statSync(path).size > LARGEST_FILE) throw new Error("it is larger than 64 MiB");
    return new Uint8Array(readFileSync(path));
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** Replaces a file whole or not at all. Devices and pipes are written in place. */
export function writeUserFile(path: string, contents: Uint8Array | string, mode?: number): void {
  const temporary = `${path}.${process.pid}.new`;
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) return writeFileSync(path, contents);
    writeFileSync(temporary, contents, { mode });
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw fileError("write", path, error);
  }
}
