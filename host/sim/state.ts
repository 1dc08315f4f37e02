// Keeps a simulated node's flash in a file: one padded line of JSON, then the flash as it is. The sectors of
// Kaluma's `storage` are in a second file, as they are.
import { existsSync, mkdirSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { messageOf, UsageError } from "../base/errors.js";
import { noteOutput } from "../base/file-guard.js";
import { replaceFile } from "../base/files.js";
import type { SimulatedNode } from "./node.js";
import type { NorFlash } from "./nor-flash.js";

const FORMAT = 1;
const HEADER_SIZE = 1024;

function headerOf({ board, installation, serialNumber }: SimulatedNode): Record<string, unknown> {
  const { line, wiring, keyId } = installation;
  return { format: FORMAT, board: board.name, line, wiring, keyId, serialNumber };
}

function restore(node: SimulatedNode, path: string): void {
  const file = readFileSync(path);
  const wanted = headerOf(node);
  let found: Record<string, unknown>;
  try {
    found = JSON.parse(file.subarray(0, HEADER_SIZE).toString()) as Record<string, unknown>;
  } catch {
    throw new UsageError(`${path} is not a simulated node's flash`);
  }
  if (found?.format !== FORMAT) throw new UsageError(`${path} is not in a format that this multidrop reads`);
  if (found.board !== wanted.board)
    throw new UsageError(`${path} is the flash of a ${String(found.board)}: give that --board`);
  if (found.keyId !== wanted.keyId && wanted.keyId !== undefined) {
    throw new UsageError(`${path} is the flash of a node that does not have this key`);
  }
  if (file.length !== HEADER_SIZE + node.flash.contents.length)
    throw new UsageError(`${path} is damaged: its size is wrong`);
  node.flash.contents.set(file.subarray(HEADER_SIZE));
  // The node is what it was when it was installed, whatever a resident built today would look like.
  Object.assign(node.installation, { line: found.line, wiring: found.wiring, plan: found.plan });
  node.line = node.installation.line;
  if (typeof found.serialNumber === "string") node.serialNumber = found.serialNumber;
}

/** `flash` lies at `start` in the file. */
function mirror(flash: NorFlash, path: string, start: number): void {
  const file = openSync(path, "r+");
  flash.onChange = (offset, length) => writeSync(file, flash.contents, offset, length, start + offset);
}

function keepKeyValues(flash: NorFlash, path: string, isNewNode: boolean): void {
  noteOutput(path);
  if (isNewNode || !existsSync(path)) replaceFile(path, flash.contents, { mode: 0o600 });
  const kept = readFileSync(path);
  if (kept.length !== flash.contents.length) throw new UsageError(`${path} is damaged: its size is wrong`);
  flash.contents.set(kept);
  mirror(flash, path, 0);
}

/**
 * Gives a node that has not started the flash kept in `folder`, if there is any, and keeps every change there. `copy`
 * counts the nodes that were installed with its address.
 */
export function keepState(node: SimulatedNode, folder: string, copy = 1): void {
  const path = join(folder, `node-${node.installation.address}${copy > 1 ? `-${copy}` : ""}.flash`);
  try {
    mkdirSync(folder, { recursive: true });
    noteOutput(path);
    const isKept = existsSync(path);
    if (isKept) {
      restore(node, path);
    } else {
      const header = JSON.stringify({ ...headerOf(node), plan: node.installation.plan });
      // It may hold a key.
      replaceFile(
        path,
        Buffer.concat([Buffer.from(`${header.padEnd(HEADER_SIZE - 1)}\n`), node.flash.contents]),
        { mode: 0o600 },
      );
    }
    mirror(node.flash, path, HEADER_SIZE);
    if (node.keyValueFlash) keepKeyValues(node.keyValueFlash, path.replace(/flash$/, "storage"), !isKept);
  } catch (error) {
    throw error instanceof UsageError
      ? error
      : new UsageError(`cannot keep state in ${path}: ${messageOf(error)}`);
  }
}
