// The Kaluma port on the simulator's model of that engine.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { kalumaPico } from "../../boards/kaluma-pico.js";
import { configure, flash, generateKey, restart, simulate } from "../../host/index.js";
import { decodeDescriptor } from "../../host/build/resident/descriptor.js";
import { appImage, marks, range } from "../support/apps.js";
import { bytes } from "../support/bytes.js";

async function start({ baud = 115200, ...options } = {}) {
  const sim = await simulate({
    addresses: [1],
    board: kalumaPico,
    app: appImage(1),
    line: { baud },
    ...options,
  });
  return { sim, node: sim.node(1), master: sim.master() };
}

/** What an app prints in its first second. */
async function printed(code) {
  const lines = [];
  const prepare = (node) => (node.onConsole = (text) => lines.push(text));
  const { sim } = await start({ app: appImage(1, { start: code }), prepare });
  sim.advance(1000);
  return lines;
}

for (const baud of [1200, 19200, 921600]) {
  test(`at ${baud} baud, driver-enable spans replies shorter and longer than the FIFO, and no more`, async () => {
    const { sim, master } = await start({ baud, addresses: [1, 2] });
    for (const count of [1, 13, 14, 15, 125]) {
      await master.writeRegisters(1, 0, range(1, Math.min(count, 123)), { retries: 0 });
      assert.is((await master.readHoldingRegisters(1, 0, count, { retries: 0 }))[0], 1);
      assert.equal(await master.readInputRegisters(2, 0, 1, { retries: 0 }), [1]);
    }
    assert.equal(sim.bus.violations, []);
  });
}

test("a slow timer of the app in the middle of a frame is not taken for silence", async () => {
  const app = appImage(1, { start: "setInterval(function(){delay(15)},40)" });
  const { master } = await start({ baud: 19200, app });
  for (let round = 0; round < 5; round++) await master.writeRegisters(1, 0, range(1, 100), { retries: 0 });
  assert.equal(await master.readHoldingRegisters(1, 99, 1), [100]);
});

test("a node that hears itself does not answer its own reply", async () => {
  const { sim, master } = await start({ faults: { echo: true } });
  await master.writeRegister(1, 0, 7);
  await master.writeRegister(1, 0, 7, { retries: 0 });
  sim.advance(200);
  assert.is(sim.bus.bytesOnWire, 4 * 8);
});

test("timers are still cleared once their ids pass 2^31", async () => {
  const code = "setTimeout(function(){clearTimeout(setTimeout(function(){node.input[0]=9},5))},500)";
  const { sim, node, master } = await start({ app: appImage(1, { start: code }) });
  const { loop } = node.machine;
  loop.nextId = 2 ** 31;
  await marks(master, [1]);
  sim.advance(1000);
  // The resident's tick is all that is left.
  assert.equal([loop.handles.size, await marks(master, [1])], [1, [1]]);
});

test("without a bootloader it serves its app, whose interval goes on after an error", async () => {
  const app = appImage(1, { start: "setInterval(function(){node.input[0]++;missing()},1000)" });
  const { sim, master } = await start({ app, bootloader: false });
  sim.advance(2500);
  assert.equal(await marks(master, [1]), [4]);
});

test("its UART takes new settings", async () => {
  const { sim, master } = await start();
  const [{ ok }] = await configure(master, [1], { address: 9, baud: 9600, parity: "odd" });
  await master.transport.configure({ ...sim.line, baud: 9600, parity: "odd" });
  assert.equal([ok, await marks(master, [9]), sim.bus.violations], [true, [1], []]);
});

for (const [failing, code, expected] of [
  ["throws at its start", 'throw new Error("a")', /\(Error: a\)/],
  ["throws in a timeout", 'setTimeout(function(){throw new Error("b")},100)', /\(Error: b\)/],
  ["throws in an interval", 'setInterval(function(){throw new Error("c")},100)', /\(Error: c\)/],
  ["hangs", "setTimeout(function(){for(;;);},100)", /reset/],
  ["blocks for a minute", "delay(60000)", /reset/],
  ["exhausts memory", "try{new Uint8Array(200000)}catch(e){}", /reset/],
  ["clears every timer", "for(var id=0;id<99;id++)clearInterval(id)", /reset/],
  ["frees its timeout twice", "var id=setTimeout(function(){clearTimeout(id)},9)", /reset/],
]) {
  test(`an app that ${failing} is given up`, async () => {
    const { master } = await start();
    const [{ error }] = await flash(master, appImage(2, { start: code }), [1], { trialMs: 9000 });
    assert.match(error, expected, error);
    assert.equal(await marks(master, [1]), [1]);
  });
}

test("the flasher does not wait for a keyed node to hash at a start, even one too old to say so", async () => {
  const key = generateKey();
  const { sim, master } = await start({ key, app: appImage(1, { key }) });
  const began = sim.bus.clock.now();
  assert.ok((await restart(master, [1]))[0].ok);
  assert.ok(sim.bus.clock.now() - began < 4000);
  // Version 0.1.0's descriptor of a keyed kaluma-pico: 866.4 ms to check a KiB, of which a start takes a ninth.
  const { checkMsPerKiB, startMsPerKiB } = decodeDescriptor(
    bytes(
      `20 01 05 008000 0C 01020304 0B 0190 00F1 21D8 0369 00 ${Buffer.from("kaluma-pico").toString("hex")}`,
    ),
  );
  assert.equal([checkMsPerKiB, startMsPerKiB < 100], [866.4, true]);
});

test("a keyed image that takes longer to hash than the watchdog or a trial lasts is installed", async () => {
  const key = generateKey();
  const { node, master } = await start({ board: { ...kalumaPico, clockMHz: 60 }, key, app: undefined });
  const [{ result, error }] = await flash(master, appImage(2, { key, size: 32 * 1024 - 64 }), [1], { key });
  assert.equal([error ?? result, node.starts], ["updated", 2]);
});

test("the program unpacks its first app once, wherever the power fails", async () => {
  for (let cutAt = 0, wasCut = true; wasCut; cutAt++) {
    let count = 0;
    wasCut = false;
    const prepare = (node) => {
      for (const { address, bytes } of node.installation.writes)
        node.flash.view(address, bytes.length).fill(0xff);
      node.onFlashOperation = () => (count++ === cutAt && (wasCut = true) ? "before" : undefined);
    };
    const { sim, node, master } = await start({ prepare });
    node.powerOn();
    assert.equal(await marks(master, [1]), [1]);
    if (wasCut) continue;
    assert.ok(cutAt > 8);
    node.onFlashOperation = undefined;
    for (const mark of [2, 3]) await flash(master, appImage(mark), [1]);
    node.reset();
    assert.equal([await marks(master, [1]), sim.bus.violations], [[3], []]);
  }
});

test("the model has Kaluma's traps", async () => {
  const attempt = (code) => `try{${code};print("ok")}catch(e){print(e.message)}`;
  const device = 'var f=new (require("flash").Flash)(100),b=new Uint8Array(512);';
  assert.equal(
    await printed(
      attempt('new (require("uart").UART)(0)') +
        attempt('new (require("uart").UART)(1,{tx:0})') +
        attempt("digitalWrite(3,true)") +
        `${device}f.write(0,b.subarray(0,240),0);f.read(0,b.subarray(4,6),0);print(b.subarray(0,6).join());` +
        "setTimeout(function(){var at=millis();delay(50);setTimeout(function(){print(millis()-at<60)},40)},0)",
    ),
    [
      "Device Init/Deinit Error",
      "Device Init/Deinit Error",
      '"value" argument must be a number',
      "255,255,0,0,0,0",
      "true",
    ],
  );
});

test.run();
