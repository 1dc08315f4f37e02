// Wireshark's IEC 60870-5-101 dissector reads what the client and the stand-in say to each other.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Iec101Client } from "../../host/devices/instruments/cp8501/iec101/client.js";
import { Iec101StandIn } from "../../host/devices/instruments/cp8501/iec101/stand-in.js";
import { scratchFolder } from "../support/cli.js";
import { run } from "../support/processes.js";
import { needing } from "../support/programs.js";
import { bench, failure } from "../support/stand-ins.js";

const LINK = ["linkaddr", "ctrl_func_pri_to_sec", "ctrl_func_sec_to_pri", "ctrl_fcv", "ctrl_fcb"];
const ASDU = ["typeid", "causetx", "nega", "addr", "ioa", "qoi", "normval", "float", "qds"];

/** The dissector is offered only for TCP, so each frame is wrapped as a segment. */
async function dissect(frames, sizes) {
  const [text, capture] = ["frames.txt", "frames.pcap"].map((name) => join(scratchFolder(), name));
  writeFileSync(text, frames.map((frame) => `0000 ${frame}\n`).join(""));
  assert.is((await run("text2pcap", ["-q", "-T", "5000,5001", text, capture])).status, 0);
  const preferences = {
    linkaddr_len: sizes.address,
    asdu_addr_len: sizes.address,
    cot_len: sizes.cause,
    asdu_ioa_len: sizes.objectAddress,
  };
  const fields = [
    ...LINK.map((name) => `iec60870_101.${name}`),
    ...ASDU.map((name) => `iec60870_asdu.${name}`),
    "_ws.expert",
  ];
  const { status, stdout, stderr } = await run("tshark", [
    ...["-n", "-r", capture, "-d", "tcp.port==5001,iec60870_101", "-T", "fields"],
    ...Object.entries(preferences).flatMap(([name, size]) => ["-o", `iec60870_101.${name}:${size} octet`]),
    ...fields.flatMap((field) => ["-e", field]),
  ]);
  assert.is(status, 0, stderr);
  const names = ["link", "request", "response", "fcv", "fcb", ...ASDU, "complaint"];
  const named = (line) =>
    line.split("\t").flatMap((value, index) => (value ? [`${names[index]}=${value}`] : []));
  // In ASDU 102, Wireshark 4.0 reads three bytes of object address whatever its setting.
  const toSize = (address) => String(address % 256 ** sizes.objectAddress);
  return stdout
    .trimEnd()
    .split("\n")
    .map((line) =>
      named(line)
        .join(" ")
        .replace(/(?<=ioa=)\d+/, toSize),
    );
}

const CASES = [
  // Wireshark shows a normalised value as a share of 32,768: here 13,200.
  [9, 1, { address: 1, cause: 1, objectAddress: 2 }, "normval=0.402832 qds=0x00"],
  [13, 513, { address: 2, cause: 2, objectAddress: 3 }, "float=220 qds=0x00"],
  [21, 7, { address: 2, cause: 1, objectAddress: 3 }, "normval=0.402832"],
];

for (const [type, address, sizes, value] of CASES) {
  needing(
    test,
    "tshark",
    "text2pcap",
  )(`Wireshark reads ASDU ${type} with sizes ${Object.values(sizes)}`, async () => {
    const { dialogue, wire } = bench(() => [new Iec101StandIn(address, sizes, type)]);
    const client = new Iec101Client(dialogue, address, sizes);
    await client.interrogate();
    await client.read(0);
    await client.poll();
    await failure(client.read(0x1234));
    const asdu = (id, cause, rest, negative = 0) =>
      `typeid=${id} causetx=${cause} nega=${negative} addr=${address} ${rest}`;
    const expected = [
      ["request=9 fcv=0 fcb=0", "response=11"],
      ["request=0 fcv=0 fcb=0", "response=0"],
      [`request=3 fcv=1 fcb=1 ${asdu(100, 6, "ioa=0 qoi=20")}`, "response=0"],
      ["request=10 fcv=1 fcb=0", `response=8 ${asdu(100, 7, "ioa=0 qoi=20")}`],
      ["request=10 fcv=1 fcb=1", `response=8 ${asdu(type, 20, `ioa=0 ${value}`)}`],
      ["request=10 fcv=1 fcb=0", `response=8 ${asdu(100, 10, "ioa=0 qoi=20")}`],
      [`request=3 fcv=1 fcb=1 ${asdu(102, 5, "ioa=0")}`, "response=0"],
      ["request=10 fcv=1 fcb=0", `response=8 ${asdu(type, 5, `ioa=0 ${value}`)}`],
      ["request=11 fcv=1 fcb=1", `response=8 ${asdu(type, 1, `ioa=0 ${value}`)}`],
      [`request=3 fcv=1 fcb=0 ${asdu(102, 5, "ioa=4660")}`, "response=0"],
      ["request=10 fcv=1 fcb=1", `response=8 ${asdu(102, 47, "ioa=4660", 1)}`],
    ];
    assert.equal(
      await dissect(wire, sizes),
      expected.flat().map((line) => `link=${address} ${line}`),
    );
  });
}

test.run();
