// Espruino's files in flash (jsflash.c): each is a header and its contents, one behind the other. A file is erased by
// zeroing the start of its name, and its room comes back when the store is compacted.
import type { FlashRegion } from "../../../boards/board.js";
import { endOf, FILE_HEADER_SIZE } from "../../build/resident/layout.js";
import type { Machine } from "../machine.js";
import { toBytes, toText } from "./values.js";

export const enum FileFlags {
  None = 0,
  /** A chunk of a file that `Storage.open` made. */
  StorageFile = 64,
}

export interface StoredFile {
  name: string;
  flags: number;
  /** Of its contents. */
  address: number;
  size: number;
}

interface Index {
  /** In the order of their addresses. */
  files: Map<string, StoredFile>;
  erased: StoredFile[];
  /** Where the next header goes. */
  end: number;
}

const WORD = 4;
export const NAME_SIZE = FILE_HEADER_SIZE - WORD;
const SIZE_MASK = 0xffffff;

const aligned = (size: number): number => Math.ceil(size / WORD) * WORD;
const headerAt = (file: StoredFile): number => file.address - FILE_HEADER_SIZE;
const roomOf = (file: StoredFile): number => FILE_HEADER_SIZE + aligned(file.size);
const sumOf = (files: StoredFile[]): number => files.reduce((sum, file) => sum + roomOf(file), 0);
const isErased = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === 0xff);

export function encodeHeader(name: string, size: number, flags = FileFlags.None): Uint8Array {
  const header = new Uint8Array(FILE_HEADER_SIZE);
  new DataView(header.buffer).setUint32(0, size | (flags << 24), true);
  header.set(toBytes(name), WORD);
  return header;
}

export class FileStore {
  private readonly region: FlashRegion;
  private known: Index | undefined;

  constructor(private readonly machine: Machine) {
    this.region = machine.board.flash.storage;
  }

  get files(): StoredFile[] {
    return [...this.index.files.values()];
  }

  get stats(): Record<string, number> {
    const { files, region } = this;
    const { erased, end } = this.index;
    return {
      totalBytes: endOf(region) - region.address,
      freeBytes: endOf(region) - end,
      fileBytes: sumOf(files),
      fileCount: files.length,
      trashBytes: sumOf(erased),
      trashCount: erased.length,
    };
  }

  /** `jsfIsStorageValid`: the search for more files must end at erased flash. A power cut in a compaction can spoil that. */
  get isValid(): boolean {
    const { end } = this.index;
    const nextPage = this.pageOf(end) + this.region.pageSize;
    const last = nextPage < endOf(this.region) ? nextPage : end;
    return last + FILE_HEADER_SIZE > endOf(this.region) || isErased(this.view(last, FILE_HEADER_SIZE));
  }

  /** A file's contents, as a view of flash. */
  read(name: string): Uint8Array | undefined {
    const file = this.index.files.get(name);
    return file && this.view(file.address, file.size);
  }

  /** `jsfWriteFile`. A file that is replaced is erased first, so it is lost if there is no room for the new one. */
  write(name: string, bytes: Uint8Array, offset = 0, givenSize = 0, flags = FileFlags.None): void {
    const size = givenSize || bytes.length;
    if (size === 0) throw new Error("Can't create zero length file");
    let file = this.index.files.get(name);
    if (offset === 0) {
      const old = file?.size === size && file.flags === flags ? this.read(name) : undefined;
      if (old?.every((byte, index) => byte === bytes[index]) && bytes.length === size) return;
      if (!old || !isErased(old)) {
        this.erase(name);
        file = this.create(name, size, flags);
      }
    }
    if (!file) throw new Error("Unable to find or create file");
    if (offset + bytes.length > file.size) throw new Error("Too much data for file size");
    if (!isErased(this.view(file.address + offset, bytes.length)))
      throw new Error("File already written with different data");
    this.program(file.address + offset, bytes);
  }

  /** Writes into a file that exists, without the checks of `write`. */
  append(name: string, bytes: Uint8Array, offset: number): void {
    this.program((this.index.files.get(name) as StoredFile).address + offset, bytes);
  }

  /** False if there is no such file. */
  erase(name: string): boolean {
    const { files, erased } = this.index;
    const file = files.get(name);
    if (!file) return false;
    this.program(headerAt(file) + WORD, new Uint8Array(WORD));
    files.delete(name);
    erased.push(file);
    return true;
  }

  eraseAll(): void {
    this.rewrite(this.region.address, new Uint8Array(0), endOf(this.region));
  }

  /** It starts at the last page that begins with a header and has no erased file before it. */
  compact(): void {
    const { erased, end } = this.index;
    if (erased.length === 0) return;
    const firstErased = erased.reduce((first, file) => Math.min(first, headerAt(file)), Infinity);
    const start = [...this.files.map(headerAt), firstErased]
      .filter((address) => address <= firstErased && address === this.pageOf(address))
      .reduce((a, b) => Math.max(a, b), this.region.address);
    const moved = this.files.filter((file) => file.address > start);
    const contents = new Uint8Array(sumOf(moved));
    let at = 0;
    for (const file of moved) {
      contents.set(this.view(headerAt(file), roomOf(file)), at);
      at += roomOf(file);
    }
    this.rewrite(start, contents, end);
  }

  private get index(): Index {
    return (this.known ??= this.scan());
  }

  /** Behind the last file of a page, another may begin the next page. */
  private scan(): Index {
    const index: Index = { files: new Map(), erased: [], end: this.region.address };
    let file = this.fileAt(index.end);
    while (file) {
      if (!file.name) index.erased.push(file);
      else if (!index.files.has(file.name)) index.files.set(file.name, file);
      index.end = headerAt(file) + roomOf(file);
      file = this.fileAt(index.end) ?? this.fileAt(this.pageOf(index.end) + this.region.pageSize);
    }
    return index;
  }

  private fileAt(at: number): StoredFile | undefined {
    const address = at + FILE_HEADER_SIZE;
    if (address > endOf(this.region)) return undefined;
    const header = this.view(at, FILE_HEADER_SIZE);
    const word = new DataView(header.buffer, header.byteOffset).getUint32(0, true);
    const size = word & SIZE_MASK;
    if (word === 0 || address + size > endOf(this.region)) return undefined;
    return { name: toText(header.subarray(WORD)).split("\0")[0], flags: word >>> 24, address, size };
  }

  /** The engine compacts only if the erased files' contents, without their headers, would make enough room. */
  private create(name: string, size: number, flags: FileFlags): StoredFile | undefined {
    const needed = FILE_HEADER_SIZE + aligned(size);
    const free = (): number => endOf(this.region) - this.index.end;
    const trash = (): number => this.index.erased.reduce((sum, file) => sum + file.size, 0);
    if (needed > free() && needed < free() + trash()) this.compact();
    if (needed > free()) return undefined;
    const { index } = this;
    const file = { name, flags, address: index.end + FILE_HEADER_SIZE, size };
    // A power cut may have left part of a header here, and what the two make together must be read back.
    if (!isErased(this.view(index.end, FILE_HEADER_SIZE))) this.known = undefined;
    this.program(index.end, encodeHeader(name, size, flags));
    index.files.set(name, file);
    index.end += needed;
    return file;
  }

  /** Erases the pages from `start` to `end`, and fills the first of them with `contents`. */
  private rewrite(start: number, contents: Uint8Array, end: number): void {
    const { pageSize } = this.region;
    this.known = undefined;
    for (let at = 0; start + at < end; at += pageSize) {
      this.machine.eraseFlash(start + at);
      this.program(start + at, contents.subarray(at, at + pageSize));
      this.machine.kick();
    }
  }

  /** Flash is written in whole words, and a byte of ones leaves what is there. */
  private program(address: number, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    const lead = address % WORD;
    const words = new Uint8Array(aligned(lead + bytes.length)).fill(0xff);
    words.set(bytes, lead);
    this.machine.writeFlash(address - lead, words);
  }

  private pageOf(address: number): number {
    return address - ((address - this.region.address) % this.region.pageSize);
  }

  private view(address: number, length: number): Uint8Array {
    return this.machine.node.flash.view(address, length);
  }
}
