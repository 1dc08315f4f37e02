// Reading and writing users' files, with errors that name them.
import {
  closeSync,
  fstatSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { messageOf, UsageError } from "./errors.js";

const LARGEST_FILE = 64 * 1024 * 1024;
const CHUNK = 64 * 1024;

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

/** A pipe or a device tells no size beforehand, and may never end. */
function readUpToLimit(file: number): Uint8Array {
  const chunks: Uint8Array[] = [];
  const chunk = new Uint8Array(CHUNK);
  for (let size = 0; Math.max(size, fstatSync(file).size) <= LARGEST_FILE;) {
    const count = readSync(file, chunk);
    if (count === 0) return new Uint8Array(Buffer.concat(chunks));
    chunks.push(chunk.slice(0, count));
    size += count;
  }
  throw new Error("it is larger than 64 MiB");
}

export function readUserFile(path: string): Uint8Array {
  let file: number | undefined;
  try {
    return readUpToLimit((file = openSync(path, "r")));
  } catch (error) {
    throw fileError("read", path, error);
  } finally {
    if (file !== undefined) closeSync(file);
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
