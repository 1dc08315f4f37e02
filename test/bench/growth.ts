// Whether the whole resident's memory grows, on ARM Espruino under QEMU. It takes some minutes.
import { appImage } from "../support/apps.js";
import { bytes, withCrc } from "../support/bytes.js";
import { qemuInstallation, runOnQemu } from "../support/qemu.js";

const FRAMES = 100_000;
const WARM_UP = 1000;
const AN_HOUR_MS = 3_600_000;

/** Every built-in function, exceptions, a neighbour, a broadcast, update commands, and then a damaged frame. */
const TRAFFIC = [
  "01 01 0000 0010",
  "01 02 0000 0010",
  "01 03 0000 007D",
  "01 04 0000 0004",
  "01 05 0001 FF00",
  "01 06 0001 0007",
  "01 0F 0000 0004 01 0F",
  `01 10 0000 0020 40 ${"ABCD".repeat(32)}`,
  "01 16 0001 00F2 0025",
  "01 17 0000 0002 0004 0001 02 0102",
  "01 03 00FF 0001",
  "01 63",
  "02 03 0000 0001",
  "00 06 0002 0001",
  "01 48 01 49",
  "00 48 09 42 00000007 001000 02",
  `00 48 F9 57 00000007 0000F0 F0 ${"41".repeat(240)}`,
  "01 48 05 4D 00000007",
  "01 48 01 56",
]
  .map((frame) => withCrc(bytes(frame)))
  .concat([bytes("01 03 0000 0001 0000")]);

export async function growth() {
  const { bootCode, writes } = await qemuInstallation({ app: appImage(1) });
  const frames = JSON.stringify(TRAFFIC.map((frame) => Buffer.from(frame).toString("base64")));
  // Both counts are taken at the same place in the round. The driver's own numbers are in a typed array, since a
  // variable takes another block when its number grows large.
  const code = `${bootCode}
    var frames = ${frames}.map(function (text) { return atob(text); }), counts = new Uint32Array(4);
    var SENT = 0, REPLY_BYTES = 1, USAGE = 2;
    LoopbackB.on("data", function (data) { counts[REPLY_BYTES] += data.length; });
    function next() {
      if (counts[SENT] % ${FRAMES} === ${WARM_UP}) counts[USAGE + (counts[SENT] > ${WARM_UP})] = process.memory().usage;
      if (counts[USAGE + 1]) return say({ frames: ${FRAMES}, replyBytes: counts[REPLY_BYTES], blocks: counts[USAGE + 1] - counts[USAGE] }), done();
      LoopbackA.inject(frames[counts[SENT]++ % frames.length]);
      Serial3.inject("m");
    }
    // The marker comes behind the frame, and the pause lets the reply out.
    Serial3.on("data", function () { setTimeout(next, 4); });
    next();`;
  console.log("ARM Espruino:", (await runOnQemu(code, writes, 6, AN_HOUR_MS))[0]);
}
