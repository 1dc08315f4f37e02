// What `Storage.open` returns (jswrap_storage.c). Its text is in numbered chunks, and ends at the first byte of 0xFF.
import { FileFlags, type FileStore, NAME_SIZE } from "./file-store.js";
import { toBytes, toText } from "./values.js";

const LAST_CHUNK = 255;

export class StorageFile {
  private chunk = 1;
  private offset = 0;

  /** `mode` is `r`, `w` or `a`, and is empty once the file can no longer be used. */
  constructor(
    private readonly store: FileStore,
    private readonly chunkSize: number,
    readonly name: string,
    private mode: string,
  ) {
    if (mode === "w") this.eraseChunks();
    if (mode === "a") [this.chunk, this.offset] = this.findEnd();
  }

  read(length: number): string | undefined {
    return this.take((text) => text.length >= length || !(length > 0));
  }

  readLine(): string | undefined {
    return this.take((_, last) => last === "\n");
  }

  getLength(): number {
    const [chunk, offset] = this.findEnd();
    return (chunk - 1) * this.chunkSize + offset;
  }

  write(data: unknown): void {
    if (this.mode !== "w" && this.mode !== "a") throw new Error("Can't write in this mode");
    const bytes = toBytes(String(data));
    if (bytes.length === 0) return;
    const contents = this.contentsOf(this.chunk);
    if (!contents) return this.startChunk(this.chunk, bytes);
    const room = contents.length - this.offset;
    this.store.append(this.nameOf(this.chunk), bytes.subarray(0, room), this.offset);
    this.offset += Math.min(bytes.length, room);
    if (bytes.length < room) return;
    if (this.chunk === LAST_CHUNK) throw new Error("File too big!");
    this.startChunk(this.chunk + 1, bytes.subarray(room));
  }

  erase(): void {
    this.eraseChunks();
    this.mode = "";
  }

  private nameOf(chunk: number): string {
    return this.name.slice(0, NAME_SIZE - 1) + String.fromCharCode(chunk);
  }

  private contentsOf(chunk: number): Uint8Array | undefined {
    return chunk > LAST_CHUNK ? undefined : this.store.read(this.nameOf(chunk));
  }

  private eraseChunks(): void {
    let chunk = 1;
    while (this.store.erase(this.nameOf(chunk))) chunk++;
  }

  private findEnd(): [chunk: number, offset: number] {
    for (let chunk = 1; ; chunk++) {
      const contents = this.contentsOf(chunk);
      if (!contents) return [chunk, 0];
      if (contents.at(-1) === 0xff) return [chunk, contents.indexOf(0xff)];
      if (chunk === LAST_CHUNK) return [chunk, contents.length];
    }
  }

  private startChunk(chunk: number, bytes: Uint8Array): void {
    try {
      this.store.write(this.nameOf(chunk), bytes, 0, this.chunkSize, FileFlags.StorageFile);
    } catch (error) {
      this.mode = "";
      throw error;
    }
    this.chunk = chunk;
    this.offset = bytes.length;
  }

  private take(isEnough: (text: string, last: string) => boolean): string | undefined {
    if (this.mode !== "r") throw new Error("Can't read in this mode");
    let text = "";
    let last = "";
    while (!isEnough(text, last)) {
      const contents = this.contentsOf(this.chunk);
      if (!contents || contents[this.offset] === 0xff) break;
      last = toText(contents.subarray(this.offset, ++this.offset));
      text += last;
      if (this.offset < contents.length) continue;
      this.chunk++;
      this.offset = 0;
    }
    return text || undefined;
  }
}
