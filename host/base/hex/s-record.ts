// Motorola S-records. A record is S and a type digit, then count, address, data and checksum.
import { getNumber } from "../../../lib/update/frame.js";
import { UsageError } from "../errors.js";
import { ADDRESS_SPACE, type Labels, type SparseImage } from "./image.js";
import { split } from "./ranges.js";
import { bigEndian, BYTES_PER_RECORD, type RecordSyntax, recordDigits, RecordReader } from "./records.js";

const enum RecordType {
  Header = 0,
  Data16 = 1,
  Data32 = 3,
  Count16 = 5,
  Count24 = 6,
  /** A file ends with the type that is this less the type of its data. */
  EndBase = 10,
}

/** By record type. There is no S4. */
const ADDRESS_SIZES = [2, 2, 3, 4, 0, 2, 3, 4, 3, 2];
const DIALECT: RecordSyntax = { mark: /^S\d/i, recordName: "an S-record", uncounted: 1, sum: 0xff };

export function decodeSRecords(text: string, source: string): SparseImage {
  const reader = new RecordReader(text, source, DIALECT);
  let entry: Labels["entry"];
  let header: Labels["header"];
  let [records, dataRecords] = [0, 0];
  for (const { mark, bytes } of reader.records()) {
    const type = Number(mark[1]);
    const size = ADDRESS_SIZES[type];
    if (size === 0) throw reader.error(`there is no record type S${type}`);
    if (bytes.length <= size) throw reader.error(`the record is too short for the address of an S${type}`);
    const [address, data] = [getNumber(bytes, 1, size), bytes.subarray(1 + size)];
    records++;
    if (type === RecordType.Header) {
      if (data.length > 0) header ??= data.slice();
    } else if (type <= RecordType.Data32) {
      if (address + data.length > ADDRESS_SPACE) throw reader.error("the data runs past 0xFFFFFFFF");
      reader.add(address, data);
      dataRecords++;
    } else if (type <= RecordType.Count24) {
      // Some tools widen the count where they should change its type.
      const count = getNumber(bytes, 1, bytes.length - 1);
      if (count !== dataRecords)
        throw reader.error(`the count says ${count} data records, and there are ${dataRecords}`);
    } else {
      reader.hasEnded = true;
      // The field cannot be left out, so 0 is what a file without a start address has.
      if (address > 0) entry = { address };
    }
  }
  if (records === 0) throw new UsageError(`${source} has no S-records`);
  return reader.image({ entry, header });
}

function record(type: number, address: number, data: ArrayLike<number> = []): string {
  const body = [...bigEndian(address, ADDRESS_SIZES[type]), ...Array.from(data)];
  return `S${type}${recordDigits(DIALECT, [body.length + 1, ...body])}\n`;
}

/** Uses the shortest addresses that fit, of at least `leastAddressSize` bytes. */
export function encodeSRecords(image: SparseImage, leastAddressSize = 2): string {
  const { entry, header } = image.labels;
  const highest = Math.max(image.span.end - 1, entry?.address ?? 0);
  let type = RecordType.Data16;
  while (ADDRESS_SIZES[type] < leastAddressSize || highest >= 256 ** ADDRESS_SIZES[type]) type++;
  const data = split(image.segments, BYTES_PER_RECORD).map((range) =>
    record(type, range.start, image.read(range)),
  );
  return [
    record(RecordType.Header, 0, header),
    data.join(""),
    record(data.length > 0xffff ? RecordType.Count24 : RecordType.Count16, data.length),
    record(RecordType.EndBase - type, entry?.address ?? 0),
  ].join("");
}
