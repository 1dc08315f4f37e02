import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeImageFile, encodeImageFile } from "../../../../host/base/hex/formats.js";
import { SparseImage } from "../../../../host/base/hex/image.js";
import { align, intersect, split, subtract } from "../../../../host/base/hex/ranges.js";
import { bytes, hex } from "../../../support/bytes.js";

const read = (text, name = "a.hex") => decodeImageFile(Buffer.from(text), name).image;
const write = (image, name) => Buffer.from(encodeImageFile(image, name)).toString();
const contents = (image) => image.segments.map(({ start, bytes }) => [start, hex(bytes)]);
const lines = (...records) => records.join("\n") + "\n";
const refuses = (text, message, name) => assert.throws(() => read(text, name), message);

const END = ":00000001FF";
const HEX = lines(":0400100001020304E2", ":02001400AABB85", ":01010000CC32", END);
const SREC = lines(
  "S00600004844521B",
  "S107001001020304DE",
  "S1050014AABB81",
  "S1040100CC2E",
  "S5030003F9",
  "S9030010EC",
);
const DATA = [
  [0x10, "01 02 03 04 AA BB"],
  [0x100, "CC"],
];

test("Intel HEX places data by segment and linear bases, and keeps either kind of start address", () => {
  const segmented = read(lines(":020000021200EA", ":02003400AABB65", ":0400000312000034B3", END));
  assert.equal(contents(segmented), [[0x12034, "AA BB"]]);
  assert.is(segmented.labels.entry.address, 0x12034);
  assert.is(
    write(segmented, "a.hex"),
    lines(":020000040001F9", ":02203400AABB45", ":0400000312000034B3", END),
  );

  const linear = lines(":020000040800F2", ":02003400AABB65", ":0400000508000035BA", END);
  assert.equal(contents(read(linear)), [[0x08000034, "AA BB"]]);
  assert.is(read(linear).labels.entry.address, 0x08000035);
  assert.is(write(read(linear), "a.hex"), linear);
});

test("a record wraps inside a segment, and runs on past 64 KiB of a linear base", () => {
  const record = ":02FFFF00AABB9B";
  assert.equal(contents(read(lines(":020000021000EC", record, END))), [
    [0x10000, "BB"],
    [0x1ffff, "AA"],
  ]);
  assert.equal(contents(read(lines(":020000040001F9", record, END))), [[0x1ffff, "AA BB"]]);
});

test("records out of order, and overlaps that agree, give the same image", () => {
  const shuffled = lines(":01010000CC32", ":02001400AABB85", ":0200130004AA3D", ":0400100001020304E2", END);
  assert.equal(contents(read(shuffled)), DATA);
});

test("an overlap that disagrees names both lines", () => {
  const text = lines(":0400100001020304E2", ":0100110002EC", "", ":0100130005E7", END);
  refuses(text, /a\.hex: line 1 and line 4 give different bytes for 0x0013/);
});

test("line ends, case, blanks, marks, UTF-16, padding and comments change nothing", () => {
  for (const text of [HEX, SREC]) {
    const forms = [
      text.replaceAll("\n", "\r\n"),
      text.replaceAll("\n", "\r"),
      text.toLowerCase(),
      `\n${text.replaceAll("\n", " \t\n\n")}`,
      text.trim(),
      `\uFEFF${text}`,
      Buffer.from(`\uFEFF${text}`, "utf16le"),
      Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
      Buffer.from(text, "utf16le"),
      `${text.trim()}\x1a`,
      `${text}\x1a\x1a\x1a`,
      `${text.trim()} \x1a\x1a\0`,
      Buffer.concat([Buffer.from(`\uFEFF${text}`, "utf16le"), Buffer.of(0x1a)]),
      text.replaceAll("\n", "\r\n\0\0\0\0"),
      text + text.trim().split("\n").at(-1),
      `; built today\n# by make\n// for a test\n${text};PIC16F887\n`,
    ];
    for (const form of forms) assert.equal(contents(read(form, "firmware")), DATA);
  }
});

test("S-records of every width are read, with header, count and start address", () => {
  const image = read(
    lines(
      "S00600004844521B",
      "S1040100CC2E",
      "S205123456DD81",
      "S30689ABCDEFEE1B",
      "S604000003F8",
      "S70589ABCDEF0A",
    ),
  );
  assert.equal(contents(image), [
    [0x100, "CC"],
    [0x123456, "DD"],
    [0x89abcdef, "EE"],
  ]);
  assert.equal([hex(image.labels.header), image.labels.entry.address], ["48 44 52", 0x89abcdef]);
});

test("the longest records are read whole", () => {
  assert.equal(contents(read(`S1FF0000${"01".repeat(252)}04`)), [[0, hex(Array(252).fill(1))]]);
  assert.equal(contents(read(lines(`:FF000000${"01".repeat(255)}02`, END))), [[0, hex(Array(255).fill(1))]]);
});

test("S-records need no terminator, but a count must be right", () => {
  assert.equal(contents(read(SREC.split("S5")[0])), DATA);
  refuses(SREC.replace("S5030003F9", "S5030004F8"), /line 5: the count says 4 data records, and there are 3/);
});

test("a damaged file is refused with its line", () => {
  refuses(HEX.replace(END, ""), /line 3: .*no end record/);
  refuses(HEX.replace("BB85", "BB86"), /line 2: the checksum is 86, and should be 85/);
  refuses(HEX.replace("BB85", "B"), /line 2: the record is cut short/);
  refuses(HEX.replace("BB85", "BB8500"), /line 2: the record is too long/);
  refuses(HEX.replace("BB85", "BO85"), /line 2: "O" is not a hex digit/);
  refuses(HEX.replace(":0200", "0200"), /line 2: .* is not an Intel HEX record/);
  refuses(lines(":00000006FA", END), /line 1: .*no record type 6/);
  refuses(lines(":0100000408F3", END), /line 1: .*has 2 bytes of data, not 1/);
  refuses(HEX + HEX, /line 5: a record follows the end record/);
  refuses(SREC.replace("BB81", "BB80"), /line 3: the checksum/);
  refuses(lines("S307FFFFFFFF0102F9"), /line 1: .*past 0xFFFFFFFF/);
  refuses(lines("S3030000FC"), /line 1: .*too short/);
});

test("what is no image is not taken for a raw binary, unless it is named so", () => {
  refuses("", /is empty/);
  refuses("\x7fELF\x01\x01", /ELF file/, "a.out");
  refuses("<html>Not found</html>", /is text, but not/, "firmware");
  assert.equal(contents(read(END, "a.bin")), [[0, hex(Buffer.from(END))]]);
  assert.throws(() => decodeImageFile(new Uint8Array(2 ** 26 + 1), "a.bin"), /larger than 64 MiB/);
});

test("segments 4 GiB apart stay sparse, and are refused as a raw binary", () => {
  const text = lines(":0100000011EE", ":02000004FFFFFC", ":01FFFF0022DF", END);
  const image = read(text);
  assert.equal(contents(image), [
    [0, "11"],
    [0xffffffff, "22"],
  ]);
  assert.is(image.segments[0].bytes.buffer.byteLength, 2);
  assert.is(write(read(write(image, "a.s19")), "a.hex"), text);
  assert.throws(() => write(image, "a.bin"), /larger than 64 MiB; pick a part with --range/);
});

test("a raw binary starts at the lowest address and has its gaps filled", () => {
  const image = SparseImage.merge([SparseImage.of(0x8003, bytes("03")), SparseImage.of(0x8000, bytes("01"))]);
  assert.is(hex(encodeImageFile(image, "a.bin")), "01 FF FF 03");
  assert.is(hex(encodeImageFile(image, "a.bin", { fill: 0 })), "01 00 00 03");
});

test("S-records are written with a header, a count and the terminator of their width", () => {
  assert.is(
    write(read(SREC), "a.s19"),
    lines("S00600004844521B", "S109001001020304AABB77", "S1040100CC2E", "S5030002FA", "S9030010EC"),
  );
  assert.is(
    write(SparseImage.of(0x100, bytes("CC")), "a.s37"),
    lines("S0030000FC", "S30600000100CC2C", "S5030001FB", "S70500000000FA"),
  );
});

test("images that disagree merge only by laying one over the other", () => {
  const [below, above] = [SparseImage.of(0, bytes("01 02 03")), SparseImage.of(1, bytes("09"))];
  assert.throws(
    () => SparseImage.merge([below, above], ["boot", "app"]),
    /boot and app give different bytes for 0x0001/,
  );
  assert.equal(contents(below.overlaid(above)), [[0, "01 09 03"]]);
});

test("range arithmetic agrees with sets of addresses", () => {
  const ranges = fc.array(
    fc.tuple(fc.nat(40), fc.nat(9)).map(([start, size]) => ({ start, end: start + size })),
    { maxLength: 5 },
  );
  const all = Array.from({ length: 64 }, (_, address) => address);
  const has = (list, address) => list.some(({ start, end }) => address >= start && address < end);
  const addresses = (list) => list.flatMap(({ start, end }) => all.slice(start, end));
  const agrees = (a, b) => {
    assert.equal(
      addresses(intersect(a, b)),
      all.filter((at) => has(a, at) && has(b, at)),
    );
    const rest = subtract(a, b);
    assert.equal(
      addresses(split(rest, 4)),
      all.filter((at) => has(a, at) && !has(b, at)),
    );
    assert.equal(
      addresses(align(rest, 4)),
      all.filter((at) => [0, 1, 2, 3].some((low) => has(rest, (at & ~3) + low))),
    );
  };
  fc.assert(fc.property(ranges, ranges, agrees), { seed: 1, numRuns: 200 });
});

test.run();
