// What Intel HEX and S-records share: lines of a mark and hex digits, with a count and a checksum.
import { UsageError } from "../errors.js";
import { printable } from "../text/format.js";
import { type Labels, type Piece, SparseImage } from "./image.js";

export const BYTES_PER_RECORD = 16;

const COMMENT = /^(;|#|\/\/)/;
const DIGITS = "0123456789ABCDEF";
const PAIRS = Array.from({ length: 256 }, (_, byte) => DIGITS[byte >> 4] + DIGITS[byte & 15]);
const NIBBLES = Int8Array.from({ length: 128 }, (_, code) =>
  DIGITS.indexOf(String.fromCharCode(code).toUpperCase()),
);

export interface RecordSyntax {
  /** What a record starts with, before its first byte. */
  mark: RegExp;
  /** For "… is not". */
  recordName: string;
  /** How many bytes a record has besides those that its first byte counts. */
  uncounted: number;
  /** What the bytes of a record add up to, modulo 256. */
  sum: number;
}

function sumOf(bytes: Iterable<number>): number {
  let sum = 0;
  for (const byte of bytes) sum += byte;
  return sum & 255;
}

/** Old monitors and transfer programs put NULs around each record, and pad a file with them or with Ctrl-Z. */
function unpadded(line: string): string {
  const isPadding = (at: number): boolean => line[at] === "\0" || line[at] === "\x1a" || !line[at].trim();
  let [start, end] = [0, line.length];
  while (start < end && isPadding(start)) start++;
  while (start < end && isPadding(end - 1)) end--;
  return line.slice(start, end);
}

/** The digits of a record, with its checksum added. */
export function recordDigits(dialect: RecordSyntax, bytes: readonly number[]): string {
  return [...bytes, (dialect.sum - sumOf(bytes)) & 255].map((byte) => PAIRS[byte]).join("");
}

/** Goes through the records of a file, and gathers their data. */
export class RecordReader {
  /** Set it at the end record: a record after that would otherwise be lost unnoticed. */
  hasEnded = false;
  private line = 0;
  private lastRecordLine = 1;
  private readonly pieces: Piece[] = [];
  /** Every record's bytes, so that a record needs no buffer of its own. */
  private readonly pool: Uint8Array;
  private used = 0;

  constructor(
    private readonly text: string,
    private readonly source: string,
    private readonly dialect: RecordSyntax,
  ) {
    this.pool = new Uint8Array(text.length >> 1);
  }

  /** Each record's mark, and its bytes without the checksum. */
  *records(): Generator<{ mark: string; bytes: Uint8Array }> {
    const { text, dialect } = this;
    for (let start = 0, end, previous; start < text.length; start = end + 1) {
      end = text.indexOf("\n", start);
      if (end < 0) end = text.length;
      this.line++;
      const line = unpadded(text.slice(start, end));
      const mark = dialect.mark.exec(line)?.[0];
      if (this.hasEnded ? !mark || line === previous : line === "" || COMMENT.test(line)) continue;
      previous = line;
      this.lastRecordLine = this.line;
      if (!mark) throw this.error(`"${printable(line.slice(0, 24))}" is not ${dialect.recordName}`);
      if (this.hasEnded)
        throw this.error('a record follows the end record; join files with "multidrop image convert"');
      yield { mark, bytes: this.decode(line.slice(mark.length)) };
    }
  }

  /** Places `data`, which is part of the current record. */
  add(start: number, data: Uint8Array): void {
    const { pool, line } = this;
    if (data.length > 0)
      this.pieces.push({ start, end: start + data.length, pool, at: data.byteOffset, origin: line });
  }

  /** An error about the latest record. */
  error(problem: string): UsageError {
    return new UsageError(`${this.source}, line ${this.lastRecordLine}: ${problem}`);
  }

  image(labels: Labels): SparseImage {
    const name = (first: number, second: number): string =>
      `${this.source}: line ${first} and line ${second}`;
    return SparseImage.assemble(this.pieces, labels, name);
  }

  private decode(digits: string): Uint8Array {
    const stray = /[^0-9a-f]/i.exec(digits)?.[0];
    if (stray) throw this.error(`"${printable(stray)}" is not a hex digit`);
    const bytes = this.pool.subarray(this.used, (this.used += digits.length >> 1));
    for (let index = 0; index < bytes.length; index++)
      bytes[index] = NIBBLES[digits.charCodeAt(2 * index)] * 16 + NIBBLES[digits.charCodeAt(2 * index + 1)];
    const due = 2 * ((bytes[0] ?? 0) + this.dialect.uncounted);
    if (digits.length !== due) {
      const problem = digits.length < due ? "is cut short" : "is too long";
      throw this.error(
        `the record ${problem}: it has ${digits.length} digits, and its count calls for ${due}`,
      );
    }
    const body = bytes.subarray(0, -1);
    const [found, right] = [bytes[body.length], (this.dialect.sum - sumOf(body)) & 255];
    if (found !== right) throw this.error(`the checksum is ${PAIRS[found]}, and should be ${PAIRS[right]}`);
    return body;
  }
}

/** A number as `size` bytes, the highest first. */
export function bigEndian(value: number, size: number): number[] {
  return Array.from({ length: size }, (_, index) => (value >>> (8 * (size - 1 - index))) & 255);
}
