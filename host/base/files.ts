// Reading and writing users' files, with errors that name them.
import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fstatSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { messageOf, UsageError } from "./errors.js";
import { noteInput, noteOutput } from "./file-guard.js";
import { identityOf, streamAt, targetOf } from "./file-identity.js";

const LARGEST_FILE = 64 * 1024 * 1024;
const CHUNK = 64 * 1024;

const CAUSES: Readonly<Record<string, string | undefined>> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  EEXIST: "it exists already",
  ENOSPC: "the disk is full",
  ELOOP: "its symbolic links form a loop",
};

export function fileError(action: string, path: string, error: unknown): UsageError {
  return new UsageError(
    `cannot ${action} ${path}: ${CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error)}`,
  );
}

/** Gives an error of the system the name of the file that was being written. */
export function writing<Result>(path: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof UsageError ? error : fileError("write", path, error);
  }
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
  noteInput(path);
  let file: number | undefined;
  try {
    return readUpToLimit((file = openSync(path, "r")));
  } catch (error) {
    throw fileError("read", path, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

export interface WriteOptions {
  mode?: number;
  /** Refuses a file that exists. */
  isNew?: boolean;
}

export type Writer = (contents: Uint8Array | string, options?: WriteOptions) => void;

/** The file to replace. A device, a pipe, and an open file that has lost its name have none. */
function replaceable(path: string): string | undefined {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory() || /[/\\]$/.test(path))
    throw fileError("write", path, { code: "EISDIR" });
  if (streamAt(path) || (existsSync(path) && !identityOf(path))) return undefined;
  const target = targetOf(path);
  return identityOf(target) === identityOf(path) ? target : undefined;
}

function writeInPlace(path: string, contents: Uint8Array | string): void {
  const stream = streamAt(path);
  if (!stream) return writeFileSync(path, contents);
  // What the command goes on to print would become part of the file.
  if (stream === process.stdout) console.log = console.error;
  stream.write(contents);
}

/**
 * Replaces a file, or the target of a link, whole or not at all. Nothing guards it, so it is only for a file that
 * is meant to be both read and written.
 */
export function replaceFile(path: string, contents: Uint8Array | string, options: WriteOptions = {}): void {
  writing(path, () => {
    const { mode, isNew } = options;
    const target = replaceable(path);
    if (target === undefined) return writeInPlace(path, contents);
    if (isNew) return writeFileSync(target, contents, { mode, flag: "wx" });
    const temporary = join(dirname(target), `.multidrop-${crypto.randomUUID()}`);
    try {
      writeFileSync(temporary, contents, { mode });
      renameSync(temporary, target);
    } finally {
      rmSync(temporary, { force: true });
    }
  });
}

/** Refuses now what could not or must not be written later, for a command that has more to do in between. */
export function reserveUserFile(path: string): Writer {
  writing(path, () => {
    noteOutput(path);
    const target = replaceable(path);
    if (target !== undefined) accessSync(dirname(target), constants.W_OK);
  });
  return (contents, options) => replaceFile(path, contents, options);
}

export function writeUserFile(path: string, contents: Uint8Array | string, options?: WriteOptions): void {
  reserveUserFile(path)(contents, options);
}
