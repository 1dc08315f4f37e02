// Espruino's `Storage` module (jswrap_storage.c). It is in the same flash as the resident, and has the room that is left.
import { FILE_HEADER_SIZE } from "../../build/resident/layout.js";
import type { Machine } from "../machine.js";
import { FileFlags, FileStore, NAME_SIZE } from "./file-store.js";
import { parseShortJson, toJson, toShortJson } from "./json.js";
import { StorageFile } from "./storage-file.js";
import { flatten, toBytes, toText } from "./values.js";

const LARGEST_CHUNK = 4096;

/** The engine cuts a long name short, and drops a drive such as `C:`. */
const nameOf = (name: unknown): string => String(name).slice(0, NAME_SIZE).replace(/^.:/, "");

const isPlainObject = (value: unknown): boolean =>
  value instanceof Object &&
  !Array.isArray(value) &&
  !ArrayBuffer.isView(value) &&
  !(value instanceof ArrayBuffer);

/** Of a typed array the engine takes one byte of memory for each item, however wide the items are. */
function bytesOf(data: unknown): Uint8Array {
  if (!ArrayBuffer.isView(data)) return flatten(data);
  return new Uint8Array(data.buffer, data.byteOffset, (data as Uint8Array).length);
}

function list(store: FileStore, pattern?: RegExp | string, { sf }: { sf?: unknown } = {}): string[] {
  const names = store.files.flatMap(({ name, flags }) => {
    if (!(flags & FileFlags.StorageFile)) return sf ? [] : [name];
    if (!name.endsWith("\x01") || (sf !== undefined && !sf)) return [];
    return [sf ? name.slice(0, -1) : name];
  });
  if (pattern === undefined) return names;
  return names.filter((name) => (typeof pattern === "string" ? name.includes(pattern) : name.match(pattern)));
}

export function storageModule(machine: Machine): object {
  const files = new FileStore(machine);
  const chunkSize = Math.min(machine.board.flash.storage.pageSize, LARGEST_CHUNK) - FILE_HEADER_SIZE;

  /** Charges a call into the engine. */
  function store(): FileStore {
    machine.spend(machine.costs.step);
    return files;
  }

  function read(name: unknown, offset = 0, length = 0): string | undefined {
    const start = Math.max(offset, 0);
    const contents = store().read(nameOf(name));
    return contents && toText(contents.subarray(start, length > 0 ? start + length : undefined));
  }

  function write(name: unknown, data: unknown, offset = 0, size = 0): boolean {
    if (isPlainObject(data)) return write(name, toJson(data));
    if (offset < 0 || size < 0) return false;
    if (data === undefined) throw new Error("Can't get pointer to data to write");
    store().write(nameOf(name), bytesOf(data), offset | 0, size | 0);
    return true;
  }

  // The resident hides `eraseAll` behind a property, and `delete` brings the built-in back.
  return Object.create({
    read,
    readArrayBuffer: (name: unknown) => store().read(nameOf(name))?.slice().buffer,
    readJSON(name: unknown, noExceptions?: boolean) {
      const text = read(name);
      try {
        return text === undefined ? undefined : parseShortJson(text);
      } catch (error) {
        if (!noExceptions) throw error;
      }
    },
    write,
    writeJSON: (name: unknown, value: unknown) => write(name, toBytes(toShortJson(value))),
    erase: (name: unknown) => void store().erase(nameOf(name)),
    eraseAll: () => store().eraseAll(),
    compact: () => store().compact(),
    list: (pattern?: RegExp | string, filter?: { sf?: unknown }) => list(store(), pattern, filter),
    getFree: () => store().stats.freeBytes,
    getStats: () => store().stats,
    open(name: unknown, mode: unknown) {
      if (mode !== "r" && mode !== "w" && mode !== "a")
        throw new Error(`Invalid mode ${JSON.stringify(mode)}`);
      return new StorageFile(store(), chunkSize, nameOf(name), mode);
    },
  }) as object;
}
