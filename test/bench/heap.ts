// The heap of a whole resident on the `jerry` shell.
import { dirname } from "node:path";
import { generateKey, prepareInstallation } from "../../host/index.js";
import { appImage, scratchFile } from "../support/apps.js";
import { withCrc } from "../support/bytes.js";
import { JERRY_PORT, storeStatements } from "../support/jerry.js";
import { run } from "../support/processes.js";

/** Reads, writes, a request to a neighbour, an exception, a broadcast, the updater's I, and a damaged frame. */
const FRAMES = [
  "01 03 0000 0020",
  "01 01 0000 0010",
  "01 05 0001 0000",
  "01 06 0001 0007",
  "01 0F 0000 0004 01 0F",
  "01 10 0000 0001 02 ABCD",
  "02 03 0000 0001",
  "01 03 00FF 0001",
  "00 06 0002 0001",
  "01 48 01 49",
]
  .map((text) => [...withCrc(text)])
  .concat([[1, 3, 0, 0, 0, 1, 0, 0]]);

const QUIET_PORT = `var replies = 0, receive, expire, tick, frames = ${JSON.stringify(FRAMES)};
remote = () => () => {};
setTimeout = multidropPort.arm = multidropPort.kick = multidropPort.startWatchdog = remote();
setInterval = (action) => (tick = action);
multidropPort.open = (...values) => ([receive, expire] = values.slice(4));
multidropPort.send = () => replies++;
function feed(count) {
  for (var index = 0; index < count; index++) {
    receive(new Uint8Array(frames[index % frames.length]));
    expire();
    expire();
  }
  print("replies", replies);
}`;

/** The shell tells only its peak. Ballast lifts the moment after a collection above every earlier peak. */
const BALLAST =
  "gc(); for (var ballast, n = 0; n < 40; n++) { ballast = [ballast, new ArrayBuffer(256)]; gc(); }";

async function peakOf(...scripts) {
  const files = scripts.map((script) => scratchFile("heap.js", script));
  const { stdout, stderr } = await run(process.env.JERRY_BIN, ["--mem-stats", ...files], {
    cwd: dirname(files[0]),
  });
  const peak = /Peak allocated = (\d+)/.exec(stdout + stderr);
  if (!peak) throw new Error(stdout + stderr);
  return { peak: Number(peak[1]), replies: Number(/replies (\d+)/.exec(stdout)?.[1]) };
}

async function measure(key) {
  const { bootCode, writes } = await prepareInstallation({
    board: "jerryscript",
    address: 1,
    key,
    app: appImage(1, { key }),
  });
  const port = [
    JERRY_PORT,
    QUIET_PORT,
    ...writes.flatMap(({ address, bytes }) => storeStatements(address, bytes)),
  ];
  const ballast = (await peakOf(BALLAST)).peak;
  const rig = (await peakOf(...port, BALLAST)).peak - ballast;
  const after = (count, last) => peakOf(...port, bootCode, `feed(${count})`, last);
  const [early, late, whole] = [
    await after(1000, BALLAST),
    await after(101000, BALLAST),
    await after(1000, ""),
  ];
  if (early.peak <= whole.peak) throw new Error("the ballast is too small");
  return {
    "script bytes": bootCode.length,
    "port and flash": rig,
    "peak, with those": whole.peak,
    "resident and app": early.peak - ballast - rig,
    "growth over 100,000 frames": late.peak - early.peak,
    replies: late.replies - early.replies,
  };
}

export async function heap() {
  if (!process.env.JERRY_BIN) return console.log("skipped: needs JERRY_BIN");
  const [plain, keyed] = await Promise.all([measure(), measure(generateKey())]);
  console.table({ default: plain, keyed });
}
