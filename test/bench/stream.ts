// `multidrop stream` against `multidrop sim`, two processes in real time, and the decoding path on its own.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { FrameSplitter } from "../../host/bus/frames/framing.js";
import {
  BufferType,
  decodeBuffer,
  encodeBuffer,
  measureBuffer,
  MODELS,
  seal,
  unseal,
} from "../../host/devices/instruments/t4x/frames.js";
import { csvRows } from "../../host/devices/instruments/torque/csv.js";
import { SampleTracker } from "../../host/devices/instruments/torque/samples.js";
import { runCli, scratchFolder } from "../support/cli.js";
import { ptyTo, startSim, stopAll } from "../support/processes.js";

const SECONDS = 20;

/** Counts rows in the file, and gaps between their times, so that nothing rests on the logger's own tally. */
async function live(profile, { pty = false, options = [] } = {}) {
  const { url } = await startSim("--profile", profile, "-a", "1");
  const file = join(scratchFolder(), "log.csv");
  const port = pty ? await ptyTo(url) : url;
  const { status, stderr } = await runCli([
    "stream",
    "--profile",
    profile,
    "-p",
    port,
    "-o",
    file,
    "--duration",
    `${SECONDS}s`,
    ...options,
  ]);
  await stopAll();
  if (status !== 0) console.log(stderr);
  const rows = readFileSync(file, "utf8")
    .split("\n")
    .filter((row) => row.includes(",torque,"));
  const times = rows.map(parseFloat);
  const gaps = times
    .slice(1)
    .filter((time, index) => Math.abs(time - times[index] - 0.0002) > 0.00005).length;
  return { rows: rows.length, "a second": Math.round(rows.length / SECONDS), gaps };
}

/** From the bytes of float buffers with a CRC, which cost the most, to CSV text. */
function decoding() {
  const values = Array.from({ length: 60 }, (_, index) => 120 + Math.sin(index));
  const frame = seal(
    MODELS.t42,
    encodeBuffer({ type: BufferType.Samples, ticks: 0, number: 0, isFloat: true, values }),
  );
  const tracker = new SampleTracker(1);
  let rows = 0;
  const splitter = new FrameSplitter(
    (bytes) => measureBuffer(MODELS.t42, bytes),
    (found) => {
      const [event] = tracker.take(1, decodeBuffer(unseal(MODELS.t42, found)).values);
      rows += csvRows(1, { quantity: "torque", unit: "Nm" }, event).split("\n").length - 1;
    },
  );
  const start = process.cpuUsage();
  for (let buffer = 0; buffer < 5000; buffer++)
    for (let at = 0; at < frame.length; at += 62) splitter.push(frame.subarray(at, at + 62));
  const { user, system } = process.cpuUsage(start);
  return Math.round((rows * 1e6) / (user + system));
}

export async function stream() {
  console.table({
    "t42, pty": await live("t42", { pty: true }),
    "t45, floats, TCP": await live("t45", { options: ["--float"] }),
  });
  console.log(`decoding to CSV: ${decoding()} samples a second of processor time`);
}
