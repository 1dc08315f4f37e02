// Intel HEX. A record is a colon, then count, offset (2 bytes), type, data and checksum.
import { getNumber } from "../../../lib/update/frame.js";
import { ADDRESS_SPACE, type Labels, type SparseImage } from "./image.js";
import { split } from "./ranges.js";
import { bigEndian, BYTES_PER_RECORD, type RecordSyntax, recordDigits, RecordReader } from "./records.js";

const enum RecordType {
  Data,
  End,
  SegmentBase,
  SegmentStart,
  LinearBase,
  LinearStart,
}

/** By record type. Data may have any size. */
const DATA_SIZES = [undefined, 0, 2, 4, 2, 4];
const SEGMENT_SIZE = 0x10000;
const DIALECT: RecordSyntax = { mark: /^:/, recordName: "an Intel HEX record", uncounted: 5, sum: 0 };

export function decodeIntelHex(text: string, source: string): SparseImage {
  const reader = new RecordReader(text, source, DIALECT);
  let entry: Labels["entry"];
  let base = 0;
  // Data wraps at the end of its segment after a segment base, and otherwise at 4 GiB.
  let window = { start: 0, end: ADDRESS_SPACE };
  for (const { bytes } of reader.records()) {
    const [offset, type, data] = [getNumber(bytes, 1, 2), bytes[3], bytes.subarray(4)];
    if (type >= DATA_SIZES.length) throw reader.error(`Intel HEX has no record type ${type}`);
    if (data.length !== (DATA_SIZES[type] ?? data.length))
      throw reader.error(
        `a record of type ${type} has ${DATA_SIZES[type]} bytes of data, not ${data.length}`,
      );
    if (type === RecordType.Data) {
      const address = base + offset;
      reader.add(address, data.subarray(0, window.end - address));
      reader.add(window.start, data.subarray(window.end - address));
    } else if (type === RecordType.End) {
      reader.hasEnded = true;
      // The oldest form of the format has the start address here.
      if (offset > 0) entry ??= { address: offset };
    } else if (type === RecordType.SegmentBase) {
      base = getNumber(data, 0, 2) * 16;
      window = { start: base, end: base + SEGMENT_SIZE };
    } else if (type === RecordType.LinearBase) {
      base = getNumber(data, 0, 2) * SEGMENT_SIZE;
      window = { start: 0, end: ADDRESS_SPACE };
    } else if (type === RecordType.SegmentStart) {
      const segment = getNumber(data, 0, 2);
      entry = { address: segment * 16 + getNumber(data, 2, 2), segment };
    } else {
      entry = { address: getNumber(data, 0, 4) };
    }
  }
  if (!reader.hasEnded) throw reader.error("the file stops here with no end record, so it may be cut short");
  return reader.image({ entry });
}

function record(type: RecordType, data: ArrayLike<number>, offset = 0): string {
  return `:${recordDigits(DIALECT, [data.length, ...bigEndian(offset, 2), type, ...Array.from(data)])}\n`;
}

function startRecord({ address, segment }: NonNullable<Labels["entry"]>): string {
  return segment === undefined
    ? record(RecordType.LinearStart, bigEndian(address, 4))
    : record(RecordType.SegmentStart, [...bigEndian(segment, 2), ...bigEndian(address - segment * 16, 2)]);
}

export function encodeIntelHex(image: SparseImage): string {
  const lines: string[] = [];
  let upper = 0;
  for (const range of split(image.segments, BYTES_PER_RECORD)) {
    if (range.start >>> 16 !== upper)
      lines.push(record(RecordType.LinearBase, bigEndian((upper = range.start >>> 16), 2)));
    lines.push(record(RecordType.Data, image.read(range), range.start % SEGMENT_SIZE));
  }
  if (image.labels.entry) lines.push(startRecord(image.labels.entry));
  lines.push(record(RecordType.End, []));
  return lines.join("");
}
