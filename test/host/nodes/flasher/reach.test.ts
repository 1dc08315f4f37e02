// Ways in which an app, a setting or the timing of a command could put a node out of reach.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Entry } from "../../../../lib/update/journal.js";
import { AppState, configure, Fault, flash, restart, scan, simulate } from "../../../../host/index.js";
import { UpdateClient } from "../../../../host/nodes/flasher/client.js";
import { beginBody, blockCount, naming, writeBody } from "../../../../host/nodes/flasher/commands.js";
import { appImage, marks, range } from "../../../support/apps.js";
import { bytes } from "../../../support/bytes.js";
import { fillJournal } from "../../../support/journal.js";

const outcome = async (call) => (await call).map(({ result, error }) => error ?? result)[0];

async function start(options = {}) {
  const sim = await simulate({ addresses: [1], line: { baud: 115200 }, app: appImage(1), ...options });
  const master = sim.master();
  return { sim, master, node: sim.node(1), client: new UpdateClient(master, {}) };
}

const TAKINGS = [
  ["joltjs", "digitalWrite(D44,1)"],
  ["joltjs", 'pinMode(D45,"output")'],
  ["joltjs", "Serial1.setup(9600)"],
  ["joltjs", "Serial1.setup(115200,{parity:0})"],
  ["joltjs", "Serial1.unsetup()"],
  ["joltjs", "Serial1.removeAllListeners()"],
  ["joltjs", 'Serial1.removeAllListeners("data");Serial1.on("data",function(){})'],
  ["joltjs", "setInterval(function(){D39.set()},10)"],
  ["joltjs", "clearInterval(1)"],
  ["esp32", "digitalWrite(D18,1)"],
  ["kaluma-pico", "digitalWrite(2,1)"],
  ["kaluma-pico", "analogWrite(0,0)"],
];

for (const [board, taking] of TAKINGS) {
  test(`${taking} on a ${board} fails a trial, and after one is undone within 3 s`, async () => {
    const { sim, master } = await start({ board, addresses: [1, 2] });
    assert.match(
      await outcome(flash(master, appImage(2, { start: taking }), [1])),
      /bus's UART.*back on pump 1/,
    );
    const late = appImage(3, { start: `setTimeout(function(){${taking}},40000)` });
    assert.is(await outcome(flash(master, late, [1])), "updated");
    sim.advance(43_000);
    const [{ node }] = await scan(master, [1]);
    assert.equal([node.fault, await marks(master, [1, 2])], [Fault.TookBus, [3, 1]]);
  });
}

test("an app that takes the bus soon after every start is held back", async () => {
  const { sim, master, client } = await start();
  await flash(master, appImage(2, { start: "setTimeout(function(){D39.set()},2000)" }), [1]);
  sim.advance(20_000);
  assert.is((await client.identify(1)).state, AppState.Held);
});

test("a node that is deaf for a reason that it cannot see hears again after 128 s", async () => {
  const { sim, master } = await start({ board: "kaluma-pico" });
  const app = appImage(3, { start: "setTimeout(function(){node.slave.address=5;analogWrite(1,1)},3000)" });
  assert.is(await outcome(flash(master, app, [1])), "updated");
  sim.advance(100_000);
  assert.is((await scan(master, [1, 5])).length, 0);
  sim.advance(30_000);
  assert.equal(await marks(master, [5]), [3]);
});

for (const board of ["joltjs", "esp32", "jerryscript"]) {
  test(`no app keeps update commands from the bootloader of a ${board}`, async () => {
    const { sim, master } = await start({ board });
    const drops = [
      "node.slave.handlers[72]=function(){return -1}",
      "delete node.slave.handlers[72]",
      "node.slave.serve=function(){return 0}",
      'node.slave.serve=function(){throw new Error("no")}',
    ];
    for (const [index, drop] of [...drops, ""].entries()) {
      const app = appImage(2 + index, { start: `setTimeout(function(){${drop}},2000)` });
      assert.is(await outcome(flash(master, app, [1])), "updated", drop);
      sim.advance(3000);
    }
  });
}

test("an app that is never heard is never confirmed, and restart --hold needs no answer", async () => {
  const { sim, node, master, client } = await start();
  let isMute = false;
  node.onConsole = (text) => (isMute = text === "mute");
  master.transport.faults = { drop: () => isMute };
  await flash(master, appImage(2, { start: 'print("heard")' }), [1]);
  assert.match(await outcome(flash(master, appImage(3, { start: 'print("mute")' }), [1])), "not confirmed");
  sim.advance(60_000);
  assert.equal(await marks(master, [1]), [2]);

  const { starts } = node;
  master.transport.faults = { drop: () => node.starts === starts };
  assert.is(await outcome(restart(master, [1], { hold: true })), "restarted");
  assert.is((await client.identify(1)).state, AppState.Held);
});

test("a node that falls silent at its confirmation goes back, as the report says", async () => {
  const { sim, node, master } = await start();
  const image = appImage(2);
  let mutedIn;
  sim.bus.onTransmission = ({ bytes: frame }) => {
    if (frame[3] === 0x4b && Buffer.from(frame).readUInt32BE(4) === image.id) mutedIn ??= node.starts;
  };
  master.transport.faults = { drop: () => node.starts === mutedIn };
  assert.match(await outcome(flash(master, image, [1])), "told to roll back");
  assert.equal(await marks(master, [1]), [1]);
});

for (const busyMs of [100, 500, 2000]) {
  test(`an app that is busy for ${busyMs} of every ${busyMs + 5} ms is reported truly, and can be replaced`, async () => {
    const { sim, master } = await start();
    const hog = `(function busy(){setTimeout(function(){for(var end=getTime()+${busyMs / 1000};getTime()<end;);busy()},5)})()`;
    const [{ ok }] = await flash(master, appImage(2, { start: hog }), [1]);
    sim.advance(60_000);
    assert.equal(await master.readInputRegisters(1, 0, 1, { timeoutMs: 7000 }), [ok ? 2 : 1]);
    assert.is(await outcome(restart(master, [1], { hold: true })), "restarted");
    assert.is(await outcome(flash(master, appImage(3), [1])), "updated");
  });
}

test("the calls that would erase the resident throw instead", async () => {
  const { master } = await start();
  for (const call of ['require("Storage").eraseAll()', 'E.setBootCode("")', "save()", "reset(true)"])
    assert.match(
      await outcome(flash(master, appImage(2, { start: call }), [1])),
      /forbidden.*back on pump 1/,
    );
});

for (const [what, settings] of [
  ["parity", "01 01 004B00"],
  ["baud rate", "01 02 003039"],
]) {
  test(`a ${what} that the UART refuses is not kept`, async () => {
    const { sim, node, master } = await start({ line: { baud: 19200 } });
    await master.request(1, bytes(`48 07 53 ${settings} 3C`));
    sim.advance(100);
    await master.request(1, bytes("48 01 41"));
    node.reset();
    sim.advance(20_000);
    assert.equal([await marks(master, [1]), node.starts], [[1], 2]);
  });
}

test("configure does not say that a node went back when it may have kept its new settings", async () => {
  const { sim, master } = await start();
  sim.bus.onTransmission = ({ bytes: frame }) => frame[3] === 0x41 && (master.transport.faults = { loss: 1 });
  assert.match(await outcome(configure(master, [1], { address: 7 })), "may have either");
});

test("a start falls back to the installer's settings when the journal's do not open", async () => {
  const { sim, node, master } = await start();
  const { journal } = node.installation.plan.layout;
  const newest = node.flash.view(journal + Entry.Size, Entry.Size);
  node.powerOff();
  bytes("09 01 004B00").forEach((byte, index) => {
    newest[7 + index] = byte;
    newest[27 + index] = ~byte;
  });
  node.powerOn();
  sim.advance(1000);
  assert.equal(await marks(master, [1]), [1]);
});

for (const board of ["espruino-wifi", "pico"]) {
  test(`a ${board} whose journal is nearly used up keeps an app`, async () => {
    for (const room of [0, 1, 2, 3, 6, 7, 12]) {
      const { node, sim, master } = await start({ board });
      const { spare, spareSize } = node.installation.plan.layout;
      node.flash.view(spare, spareSize).fill(0x7f);
      fillJournal(node, room + 1);
      node.reset();
      sim.advance(1000);
      const found = await outcome(flash(master, appImage(2), [1]));
      node.reset();
      sim.advance(1000);
      assert.match(found, room < 7 ? "journal is used up" : room > 7 ? "updated" : /./);
      assert.equal(await marks(master, [1]), [found === "updated" ? 2 : 1], `${room} left: ${found}`);
    }
  });
}

test("a commit is refused when the journal has filled up since the transfer began", async () => {
  const { node, sim, master, client } = await start({ board: "espruino-wifi" });
  const { spare, spareSize } = node.installation.plan.layout;
  const image = appImage(2);
  node.flash.view(spare, spareSize).fill(0x7f);
  fillJournal(node, 8);
  node.reset();
  sim.advance(1000);
  await client.ask(1, beginBody(image), { workMs: 1000 });
  for (const block of range(0, blockCount(image) - 1)) await client.ask(1, writeBody(image, block));
  for (let record = 0; record < 5; record++) {
    await master.request(1, bytes("48 07 53 01 02 01C200 01"));
    sim.advance(100);
  }
  assert.is((await client.ask(1, naming(0x54, image.id, 9)).catch((error) => error)).code, 0x25);
});

test("a late refusal is not taken for the answer to the next command", async () => {
  for (const stallMs of [100, 200, 320, 450]) {
    const { sim, node, master } = await start();
    const { transport } = master;
    const receive = transport.receive.bind(transport);
    let [writes, stalledUntil] = [0, 0];
    // The link holds what the node sends, and then lets it through a frame at a time.
    transport.receive = (byte) => {
      const now = sim.bus.clock.now();
      if (now < stalledUntil) sim.bus.clock.at(now + stallMs, () => receive(byte));
      else receive(byte);
    };
    sim.bus.onTransmission = ({ from, bytes: frame }) => {
      if (from !== transport) return;
      if (frame[3] === 0x57 && ++writes === 3) node.reset();
      if (frame[3] === 0x4d && writes >= 3) stalledUntil ||= sim.bus.clock.now() + stallMs;
    };
    assert.is(await outcome(flash(master, appImage(2), [1], { delta: false })), "updated", `${stallMs} ms`);
    assert.ok(stalledUntil > 0);
  }
});

for (const [board, size] of [
  ["pico", 0],
  ["esp32", 60_000],
]) {
  test(`a second run waits for a ${board} that is still erasing`, async () => {
    const { node, master } = await start({ board });
    const image = appImage(2, { size });
    const controller = new AbortController();
    node.onFlashOperation = ({ kind }) => void (kind === "erase" && controller.abort());
    assert.is(await outcome(flash(master, image, [1], { signal: controller.signal })), "cancelled");
    assert.is(await outcome(flash(master, appImage(3), [1])), "updated");
  });
}

test.run();
