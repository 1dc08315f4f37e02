// The CRC variants and memory growth, on each engine at hand.
import { dirname } from "node:path";
import { bundle } from "../../host/build/compiler/bundle.js";
import { scratchFile } from "../support/apps.js";
import { root } from "../support/cli.js";
import { run } from "../support/processes.js";
import { findProgram } from "../support/programs.js";
import { runOnQemu } from "../support/qemu.js";

const { ESPRUINO_BIN, JERRY_BIN, ESPRUINO_QEMU_IMAGE } = process.env;
const compile = async (source) => (await bundle({ entry: { source, directory: root } })).code;

async function runOn(program, code, ...flags) {
  const script = scratchFile("bench.js", code);
  const { stdout, stderr } = await run(program, [...flags, script], { cwd: dirname(script) });
  return stdout + stderr;
}

const CRCS = `import * as lib from "./lib/index.js";
export default function (now, rounds) {
  const frame = new Uint8Array(256);
  return [lib.modbusCrcBitwise, lib.createModbusCrcByNibble(), lib.createModbusCrcByByte()].map((crc) => {
    const start = now();
    for (let round = 0; round < rounds; round++) frame[0] = crc(0xffff, frame, 0, 256);
    return Math.round((now() - start) / rounds);
  });
}`;

export async function crcs() {
  const code = await compile(CRCS);
  const rows = { "table bytes": [0, 32, 512] };
  for (const [name, program, rounds] of [
    ["Espruino", ESPRUINO_BIN, 20],
    ["JerryScript", JERRY_BIN, 200],
    ["Duktape", findProgram("duk"), 500],
  ]) {
    const script = `print("us",JSON.stringify((${code})(function(){return Date.now()*1000},${rounds})))`;
    if (program)
      rows[`${name}, µs per 256 bytes`] = JSON.parse(/us (.*\])/.exec(await runOn(program, script))[1]);
  }
  if (ESPRUINO_QEMU_IMAGE) {
    [rows["ARM Espruino, instructions"]] = await runOnQemu(
      `say((${code})(function(){return getTime()*1e9/32},1));done();`,
    );
  }
  console.table(
    Object.fromEntries(
      Object.entries(rows).map(([name, [bitwise, nibble, byte]]) => [name, { bitwise, nibble, byte }]),
    ),
  );
}

/** Reads, writes, a request to a neighbour, an exception, a broadcast and a damaged frame, in turn. */
const TRAFFIC = `import * as lib from "./lib/index.js";
import { fromHex } from "./test/support/rig.js";
export default function () {
  const kernel = lib.createPortableKernel(lib.createModbusCrcByByte());
  const slave = lib.createSlave(kernel, 1);
  let replies = 0;
  const link = lib.createRtuLink(slave, kernel, { send: () => void replies++, arm() {} }, { baud: 19200, silenceMs: 0, echoes: false });
  lib.defineApp({ name: "a", version: "1", coils: 16, holdingRegisters: 16, modules: [lib.installReads, lib.installWrites] }).launch(slave);
  const frames = ["010300000004", "010100000010", "010500010000", "010600010007", "010F0000000401FF", "01100000000102ABCD", "020300000001", "010300FF0001", "000600020001", "0163"].map((text) => {
    const frame = fromHex(text + "0000");
    const crc = lib.modbusCrcBitwise(0xffff, frame, 0, frame.length - 2);
    frame.set([crc & 255, crc >> 8], frame.length - 2);
    return frame;
  });
  frames.push(fromHex("0103000000010000"));
  return function (count) {
    for (let index = 0; index < count; index++) {
      link.receive(frames[index % frames.length]);
      link.expire();
      link.expire();
    }
    return replies;
  };
}`;

export async function memory() {
  const code = await compile(TRAFFIC);
  if (ESPRUINO_BIN) {
    const used = "process.memory().usage";
    const script = `var feed=(${code})(),before=0,after=0,n=0;feed(11);${used};before=${used};n=feed(1e5);after=${used};print("growth",after-before,"blocks,",n,"replies")`;
    console.log("Espruino:", /growth.*/.exec(await runOn(ESPRUINO_BIN, script))[0]);
  }
  for (const count of JERRY_BIN ? [1000, 101000] : []) {
    const output = await runOn(JERRY_BIN, `print("replies",(${code})()(${count}))`, "--mem-stats");
    console.log(
      `JerryScript, ${count} frames:`,
      /replies.*/.exec(output)?.[0],
      /Peak allocated = .*/.exec(output)?.[0],
    );
  }
}
