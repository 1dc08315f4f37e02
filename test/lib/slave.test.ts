import { test } from "uvu";
import * as assert from "uvu/assert";
import * as lib from "../../lib/index.js";
import { bytes, hex, withCrc } from "../support/bytes.js";
import { createRig } from "../support/rig.js";
import { soak } from "../support/traffic.js";

const framed = (text) => hex(withCrc(text));
const pduOf = (rig, pdu, address = "01") => rig.ask(withCrc(address + pdu)).slice(3, -6);
const WRITE = withCrc("01 06 0000 0001");

test("no stream makes it throw, write without a request, or miss the first request after silence", () => {
  const { answered, damaged } = soak(8000, 7);
  assert.ok(answered > 2000 && damaged > 2000);
});

test("the largest reads and writes work, and one more item is exception 3", () => {
  const rig = createRig({ coils: 2000, holdingRegisters: 200 });
  assert.is(pduOf(rig, `10 0000 007B F6 ${"1234".repeat(123)}`), "10 00 00 00 7B");
  assert.is(pduOf(rig, "03 0000 007D"), hex(bytes(`03 FA ${"1234".repeat(123)} 0000 0000`)));
  assert.is(pduOf(rig, `0F 0000 07B0 F6 ${"A5".repeat(246)}`), "0F 00 00 07 B0");
  assert.is(pduOf(rig, "01 0000 07D0"), hex(bytes(`01 FA ${"A5".repeat(246)} 00000000`)));
  assert.is(pduOf(rig, `0F 0000 07B1 F7 ${"00".repeat(247)}`), "8F 03");
});

test("a hook refuses a whole write with any exception, and a throwing one gives exception 4", () => {
  const written = [];
  const beforeWrite = (node, _table, address, count) => node.proposed(address + count - 1);
  const rig = createRig({
    holdingRegisters: 4,
    beforeWrite,
    afterWrite: (_, ...args) => written.push(args),
    beforeRead: (node) => node.get("input", 9),
  });
  assert.is(pduOf(rig, "10 0001 0002 04 0009 0006"), "90 06");
  assert.is(pduOf(rig, "10 0002 0002 04 0007 0000"), "10 00 02 00 02");
  assert.equal([[...rig.node.holding], written], [[0, 0, 7, 0], [["holding", 2, 2]]]);
  assert.is(pduOf(rig, "03 0000 0001"), "83 04");
  assert.match(rig.errors[0].message, "no input address 9");
});

test("a reply waits for t3.5", () => {
  const rig = createRig({ holdingRegisters: 1 });
  rig.receive(WRITE);
  assert.equal([rig.wait(2), rig.wait(0.01)], ["", hex(WRITE)]);
});

test("with an echo setting, the echo of a write is skipped and a repeat is served", () => {
  const rig = createRig({ holdingRegisters: 1 }, { echoes: true });
  assert.equal([rig.ask(WRITE), rig.ask(WRITE), rig.ask(WRITE)], [hex(WRITE), "", hex(WRITE)]);
});

test("strict RTU drops a frame with a pause over t1.5", () => {
  const rig = createRig({ holdingRegisters: 1 }, { link: "strict" });
  const withPause = (ms) => {
    WRITE.forEach((byte, index) => {
      rig.wait(11 / 19.2 + (index === 4 ? ms : 0));
      rig.receive(Uint8Array.of(byte));
    });
    return rig.wait();
  };
  assert.equal([withPause(0.8), withPause(0.9), withPause(0)], [hex(WRITE), "", hex(WRITE)]);
});

test("ASCII allows a pause of under a second, and takes a new delimiter", () => {
  const rig = createRig({ holdingRegisters: 1, modules: [lib.installDiagnostics] }, { link: "ascii" });
  const withPause = (ms, end = "\n") => {
    rig.receive(Buffer.from(":010300"));
    rig.wait(ms);
    return bytes(rig.ask(Buffer.from(`000001FB\r${end}`))).length;
  };
  assert.equal([withPause(999), withPause(1001)], [15, 0]);
  rig.ask(Buffer.from(":010800032100D3\r\n"));
  assert.equal([withPause(0), withPause(0, "!")], [0, 15]);
});

test("the counters count, the request that reads them included", () => {
  const rig = createRig({
    holdingRegisters: 1,
    modules: [lib.installDiagnostics],
    beforeWrite: (node) => node.proposed(0),
  });
  assert.is(pduOf(rig, "08 000A 0000"), "08 00 0A 00 00");
  ["02 03 0000 0001", "01 06 0000 0006", "01 06 0000 0007", "00 06 0000 0000", "01 03 0000 0001"].forEach(
    (frame) => rig.ask(withCrc(frame)),
  );
  rig.ask("01 03 00 00 00 01 00 00");
  rig.ask(new Uint8Array(300).fill(0x55));
  assert.is(pduOf(rig, "0B"), "0B 00 00 00 02");
  const counts = ["0B", "0C", "0D", "0E", "0F", "10", "11", "12"].map(
    (which) => bytes(pduOf(rig, `08 00${which} 0000`))[4],
  );
  assert.equal(counts, [7, 2, 2, 9, 1, 1, 1, 1]);
  assert.equal([pduOf(rig, "08 0005 0000"), pduOf(rig, "08 000B 0001")], ["88 01", "88 03"]);
});

test("listen-only mode obeys nothing but a restart, and the log shows it", () => {
  const rig = createRig({ holdingRegisters: 1, modules: [lib.installDiagnostics] });
  assert.equal(
    [pduOf(rig, "08 0004 0000"), rig.ask(WRITE), rig.node.holding[0], pduOf(rig, "08 0001 0000")],
    ["", "", 0, ""],
  );
  assert.is(pduOf(rig, "0C"), "0C 0F 00 00 00 00 00 01 80 00 60 A0 60 A0 60 04 80");
  assert.is(pduOf(rig, "08 0001 FF00"), "08 00 01 FF 00");
  assert.is(pduOf(rig, "0C"), "0C 08 00 00 00 00 00 01 80 00");
});

test("identification pages, and restarts at object 0 for an unknown one", () => {
  const rig = createRig({
    modules: [lib.createIdentification({ 3: "u".repeat(200), 0x80: "x".repeat(200) })],
  });
  const head = (pdu) => pduOf(rig, pdu).slice(0, 26);
  assert.is(head("2B 0E 03 00"), "2B 0E 03 83 FF 80 04 00 09");
  assert.is(head("2B 0E 03 80"), "2B 0E 03 83 00 00 01 80 C8");
  assert.is(head("2B 0E 01 55"), "2B 0E 01 83 00 00 03 00 09");
  assert.equal([head("2B 0E 04 55"), head("2B 0E 05 00")], ["AB 02", "AB 03"]);
});

test("a file write with one bad part stores none", () => {
  const file = { number: 1, records: 4 };
  const rig = createRig({ modules: [lib.createFiles([file])] });
  assert.is(pduOf(rig, "15 12 06 0001 0000 0001 1111 06 0001 0004 0001 2222"), "95 02");
  assert.equal([...file.data], [0, 0, 0, 0]);
});

test("an app's own function has its own length, and may be broadcast", () => {
  const seen = [];
  const serve = (request, length, reply) => (seen.push(length), (reply[0] = request[1]), 1);
  const rig = createRig({
    modules: [lib.createFunction({ code: 0x64, request: { fixed: 1, countAt: 0 }, broadcast: true, serve })],
  });
  assert.is(rig.ask(framed("00 64 01 AA") + framed("01 64 02 BB CC")), framed("01 64 BB"));
  assert.is(pduOf(rig, "64 05 01"), "E4 03");
  assert.equal(seen, [2, 3]);
});

test.run();
