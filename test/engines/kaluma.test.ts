// Kaluma's Linux target. Its UART and its watchdog do nothing, so stand-ins for them go through the console.
import { spawn } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { kalumaPico } from "../../boards/kaluma-pico.js";
import { consoleLine, flash, generateKey, installOverConsole, Master } from "../../host/index.js";
import { buildResident } from "../../host/build/resident/build.js";
import { planInstallation } from "../../host/build/resident/installation.js";
import { lineSettings } from "../../host/bus/transport/line.js";
import { StreamTransport } from "../../host/bus/transport/stream.js";
import { appImage, marks } from "../support/apps.js";
import { stopAll, track } from "../support/processes.js";
import { needingVariable } from "../support/programs.js";

const onKaluma = needingVariable(test, "KALUMA_BIN");
test.after.each(stopAll);

const board = { ...kalumaPico, engineBoard: "linux" };
const line = lineSettings({ baud: 115200 });

const STAND_INS = `(function () {
  require("wdt").WDT = class { constructor(ms) { ms || console.log("@reset"); } feed() {} };
  require("uart").UART = class {
    on(event, listener) { global.hear = listener; }
    write(bytes) { console.log("@" + new Uint8Array(bytes.buffer).join()); }
    close() {}
  };
})()`;

class Pipe extends StreamTransport {
  constructor(settings, output) {
    super("kaluma", settings, 200);
    this.output = async (bytes) => void output(bytes);
  }
  async release() {}
}

function startKaluma() {
  const child = track(spawn(process.env.KALUMA_BIN));
  const type = (text) => child.stdin.write(text);
  const port = new Pipe(consoleLine(1e7), type);
  const bus = new Pipe(line, (bytes) => {
    for (let at = 0; at < bytes.length; at += 200)
      type(`${at ? "" : ".echo off\r"}hear(new Uint8Array([${bytes.subarray(at, at + 200)}]))\r`);
  });
  let rest = "";
  child.stdout.on("data", (chunk) => {
    port.deliver(chunk);
    const lines = (rest + chunk).split("\n");
    rest = lines.pop();
    for (const [, said] of lines.map((text) => /@(reset|[\d,]+)\r$/.exec(text)).filter(Boolean)) {
      if (said === "reset") type(".load\r");
      else bus.deliver(Uint8Array.from(said.split(",")));
    }
  });
  return { type, port, master: new Master(bus) };
}

/** Returns the result, or the error's message. */
function install({ port }, node = {}, options = {}) {
  async function payloadFor() {
    const resident = await buildResident({ board, mode: "rtu", keyed: !!node.key, bootloader: true });
    const settings = { board, address: 1, line, silenceMs: 100, ...node };
    return { installation: planInstallation(`${STAND_INS},${resident}`, settings) };
  }
  return installOverConsole(port, { board, payloadFor, ...options }).catch((error) => error.message);
}

onKaluma(
  "a keyed node is installed with an app that fills its slot, is updated, and gives up a bad app",
  async () => {
    const kaluma = startKaluma();
    const { master } = kaluma;
    const key = generateKey();
    const { firmware, confirmed } = await install(kaluma, {
      key,
      app: appImage(1, { key, size: 32 * 1024 - 64 }),
    });
    assert.equal([/^Kaluma 1\.2/.test(firmware), confirmed, await marks(master, [1])], [true, true, [1]]);
    const [good] = await flash(master, appImage(2, { key }), [1], { key });
    const [bad] = await flash(
      master,
      appImage(3, { key, start: "setInterval(function(){missing()},50)" }),
      [1],
      { key },
    );
    assert.equal([good.result, await marks(master, [1])], ["updated", [2]]);
    assert.match(bad.error, /ReferenceError.*back on pump 2/);
  },
);

onKaluma(
  "a program and an earlier node are erased only with consent, and a half-typed line never runs",
  async () => {
    const kaluma = startKaluma();
    const device = 'new (require("flash").Flash)()';
    kaluma.type(`${device}.write(4,new Uint8Array(256).fill(59,0,9),0)\r${device}.ioctl(6,4)`);
    assert.match(await install(kaluma), "nothing was changed: installing would erase its program");
    assert.match(await install(kaluma, {}, { board: undefined }), "does not know the board linux");
    assert.is((await install(kaluma, {}, { mayErase: async () => true })).unchanged, false);
    assert.is((await install(kaluma)).unchanged, true);
    assert.match(await install(kaluma, { address: 2 }), "would erase the multidrop node");
  },
);

onKaluma("a board that is not as its file says keeps its program and its files", async () => {
  const kaluma = startKaluma();
  const device = 'new (require("flash").Flash)()';
  const withStorage = (changes) => ({
    board: { ...board, flash: { ...board.flash, storage: { ...board.flash.storage, ...changes } } },
  });
  const refuses = async (node, refusal) =>
    assert.match(await install(kaluma, node, { erase: true }), `nothing was changed: ${refusal}`);
  await refuses(withStorage({ pages: 129 }), "its program has only 128 sectors, not 129");
  await refuses(withStorage({ pages: 300 }), "its flash is not as the board file says, but 260 sectors");
  await refuses(withStorage({ address: 0x5000 }), "its program does not start at 0x5000");
  // Text in two sectors, so that the second looks like the start of a program too.
  kaluma.type(`${device}.write(4,new Uint8Array(8192).fill(59,0,5000),0)\r`);
  for (const address of [0x3000, 0x5000])
    await refuses(withStorage({ address }), "its program does not start");

  kaluma.type('process.platform="rp2"\r');
  const wired = (uarts) => ({ board: { ...board, uarts, pins: ["GP2", "GP30"] } });
  await refuses(wired({ UART2: { tx: ["GP0"], rx: ["GP1"] } }), "this board has no UART2");
  await refuses(wired({ UART1: { tx: ["GP0"], rx: ["GP1"] } }), "UART1 cannot have TX on GP0");
  await refuses({ ...wired(board.uarts), driverEnable: "GP30" }, "this board has no GP30");
  assert.match(await install(kaluma), "nothing was changed: installing would erase its program");
  kaluma.type("process.memoryUsage=()=>({heapTotal:60000})\r");
  await refuses({}, "a heap of 60000 bytes cannot load");
});

test.run();
