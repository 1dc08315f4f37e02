import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { commission, configure, discover, generateKey, scan, simulate } from "../../../host/index.js";
import { formatTable, parseTable } from "../../../host/nodes/commission/table.js";
import { appImage, range } from "../../support/apps.js";
import { withCrc } from "../../support/bytes.js";
import { scratchFolder } from "../../support/cli.js";
import { runCommand } from "../../support/commands.js";

const line = { baud: 115200 };
const bare = (serial) => serial.replace("-", "").toLowerCase();
const outcomes = (results) =>
  results.map(({ address, result, error }) => `${address ?? "-"} ${error ?? result}`);

/** The nodes' serial numbers run on from each other, as a batch's can. */
async function start(addresses, options = {}) {
  let count = 0;
  const prepare = (node) => (node.serialNumber = `e661410300000${(0x100 + count++).toString(16)}`);
  const sim = await simulate({ addresses, line, prepare, ...options });
  return { sim, master: sim.master() };
}

/** The address that each node has after a power cut, by its own word. */
async function addressesOf({ sim, master }) {
  for (const node of sim.nodes) {
    node.faults = undefined;
    node.reset();
  }
  master.transport.faults = undefined;
  sim.advance(2000);
  const found = await discover(master);
  return sim.nodes.map(
    ({ serialNumber }) => found.find((chip) => bare(chip.serialNumber) === serialNumber)?.address,
  );
}

/** Another maker's device, which refuses every request after `delayMs`. Returns the good frames that it has heard. */
function addDevice(sim, address, delayMs) {
  const heard = [];
  const device = {
    name: "device",
    line: sim.line,
    receive(_, frame) {
      if (frame) heard.push(frame);
      if (frame?.[0] !== address) return;
      const reply = withCrc(Buffer.of(address, frame[1] | 0x80, 2).toString("hex"));
      if (frame[1] < 0x80) sim.bus.transmit(device, reply, sim.bus.clock.now() + delayMs);
    },
  };
  sim.bus.attach(device);
  return heard;
}

for (const firstSenderWins of [false, true]) {
  test(`nodes get an address each when replies ${firstSenderWins ? "drown" : "garble"} each other and frames are lost`, async () => {
    const rig = await start([...Array(6).fill(0), ...Array(5).fill(1), 4], { faults: { loss: 0.03 } });
    rig.sim.bus.firstSenderWins = firstSenderWins;
    rig.master.transport.faults = { loss: 0.03 };
    assert.ok((await commission(rig.master)).every(({ ok }) => ok));
    assert.equal(await addressesOf(rig), [1, 2, 3, ...range(5, 12), 4]);
    assert.equal(new Set((await commission(rig.master)).map(({ result }) => result)), new Set(["kept"]));
  });

  test(`configure and scan name a shared address when replies ${firstSenderWins ? "drown" : "garble"} each other`, async () => {
    const rig = await start([3, 3]);
    rig.sim.bus.firstSenderWins = firstSenderWins;
    assert.match((await configure(rig.master, [3], { address: 4 }))[0].error, /share address 3.*commission/);
    assert.equal([(await scan(rig.master, [3]))[0].kind, await addressesOf(rig)], ["conflict", [3, 3]]);
  });
}

test("slow boards are found beside fast ones, through a USB adapter that echoes", async () => {
  const sim = await simulate({ addresses: [0, 0], line });
  for (const board of ["esp32", "kaluma-pico", "jerryscript", "espruino-linux"])
    await sim.addNodes([0, 0], { board });
  const master = sim.master({ chunks: { bytes: 62, ms: 16 }, faults: { echo: true } });
  assert.equal(
    outcomes(await commission(master)),
    range(1, 10).map((address) => `${address} assigned`),
  );
});

test("it works in ASCII mode, and keeps the nodes' line settings whatever the master takes them to be", async () => {
  const rig = await start([0, 0], { line: { baud: 9600, mode: "ascii" } });
  const { transport } = rig.master;
  const server = Object.create(transport, { line: { value: { ...transport.line, baud: 19200 } } });
  server.write = transport.write.bind(transport);
  await commission(new rig.master.constructor(server));
  assert.equal(await addressesOf(rig), [1, 2]);
});

test("other devices keep their addresses, slow ones and those behind a node too, and hear only reads and broadcasts", async () => {
  const rig = await start([0, 0, 2, 5, 5]);
  const heard = addDevice(rig.sim, 1, 5);
  addDevice(rig.sim, 2, 80);
  addDevice(rig.sim, 3, 400);
  addDevice(rig.sim, 5, 100);
  await commission(rig.master);
  assert.equal(await addressesOf(rig), [4, 6, 7, 8, 9]);
  const theirs = heard.filter(([address]) => [1, 2, 3, 5].includes(address));
  assert.equal(new Set(theirs.map((frame) => frame[1] & 0x7f)), new Set([3]));
});

test("a table can swap addresses, and what it cannot do leaves no two nodes together", async () => {
  const rig = await start([1, 2, 3, 4, 5, 0]);
  addDevice(rig.sim, 9, 5);
  const serials = rig.sim.nodes.map(({ serialNumber }) => serialNumber.toUpperCase());
  const table = new Map([
    ...[2, 1, 4, 9].map((address, at) => [serials[at], address]),
    [serials[5], 5],
    ["0123", 20],
  ]);
  const found = outcomes(await commission(rig.master, { table }));
  const expected = [
    /^1 assigned/,
    /^2 assigned/,
    /^3 .*taken by node/,
    /^4 .*another device/,
    /^5 skipped/,
    /^- .*taken by node/,
    /not on the bus/,
  ];
  expected.forEach((pattern, at) => assert.match(found[at], pattern));
  assert.equal((await scan(rig.master, range(1, 5))).length, 5);
  assert.equal(await addressesOf(rig), [2, 1, 3, 4, 5, 0]);
});

test("the node that is asked about is the one that blinks, and a taken address is asked for again", async () => {
  const rig = await start([0, 0, 0, 7]);
  const { sim, master } = rig;
  const answers = [7, 30, undefined, 10];
  const asked = [];
  const choose = async ({ serialNumber }, suggestion, refusal) => {
    const levels = new Set();
    for (let look = 0; look < 10; look++) {
      await new Promise((resolve) => sim.bus.clock.after(50, resolve));
      levels.add(sim.nodes.flatMap((node) => (node.pins.get("D6") ? node.serialNumber : [])).join());
    }
    assert.equal([...levels].sort(), ["", bare(serialNumber)]);
    asked.push([suggestion, !!refusal]);
    return answers.shift();
  };
  await commission(master, { choose, addresses: [7, 10, 11] });
  assert.equal(asked, [
    [10, false],
    [10, true],
    [10, false],
    [10, false],
  ]);
  assert.not.ok(sim.nodes.some(({ pins }) => pins.get("D6")));
  assert.equal(await addressesOf(rig), [30, 0, 10, 7]);
});

test("on a keyed bus only the key holder can assign, and a recording of that cannot", async () => {
  const key = generateKey();
  const rig = await start([0, 1, 1], { key, app: appImage(1, { key }) });
  for (const options of [{}, { key: generateKey() }])
    for (const text of outcomes(await commission(rig.master, options)))
      assert.match(text, "holder of its key");
  assert.equal(await addressesOf(rig), [0, 1, 1]);
  const recorded = [];
  rig.sim.bus.onTransmission = ({ from, bytes }) => from === rig.master.transport && recorded.push(bytes);
  await commission(rig.master, { key });
  rig.sim.bus.onTransmission = undefined;
  assert.equal(await addressesOf(rig), [1, 2, 3]);
  await commission(rig.master, { key, all: true, addresses: [11, 12, 13] });
  for (const frame of recorded) {
    await rig.master.transport.write(frame);
    rig.sim.advance(50);
  }
  assert.equal(await addressesOf(rig), [11, 12, 13]);
});

test("a run that is cut off before a node keeps its address, or loses one node, harms no other", async () => {
  const rig = await start([0, 0, 0]);
  rig.sim.nodes[0].faults = { drop: (frame) => frame[3] === 0x41 };
  const found = outcomes(await commission(rig.master));
  assert.equal(found.slice(0, 2), ["2 assigned", "3 assigned"]);
  assert.match(found[2], "may have kept");
  rig.sim.nodes[0].faults = undefined;
  assert.equal(outcomes(await commission(rig.master)), ["1 kept", "2 kept", "3 kept"]);
  assert.equal(await addressesOf(rig), [1, 2, 3]);
  const answers = [2, undefined, undefined];
  const results = await commission(rig.master, { all: true, choose: async () => answers.shift() });
  assert.match(outcomes(results).join(), /2 assigned,2 it was skipped, and now shares.*,3 skipped/);
});

test("too few addresses, twins and a device that answers broadcasts are each named", async () => {
  const rig = await start([0, 0]);
  assert.equal(outcomes(await commission(rig.master, { addresses: [8] })), [
    "8 assigned",
    "- no address in the list is free",
  ]);
  await rig.sim.addNodes([0], { prepare: (node) => (node.serialNumber = rig.sim.nodes[0].serialNumber) });
  assert.match((await discover(rig.master).catch((error) => error)).message, "same serial number");
  addDevice(rig.sim, 0, 2);
  assert.match((await discover(rig.master).catch((error) => error)).message, "answers broadcasts");
});

test("a table is read as spreadsheets write it, and what is wrong with one is named", () => {
  const read = (text) => Object.fromEntries(parseTable(Buffer.from(text), "t.csv", [1, 17]));
  const expected = { "ab-01": 1, "ab-02": 17 };
  assert.equal(read("ab-01,1\nab-02,17"), expected);
  assert.equal(
    read(
      '\ufeffsep=;\r\nPlace;Address;Serial number\r\n"a;b";1,0;ab-01\r\n;;\r\nc;0x11;="ab-02"\r\nd;;ab-03\r\n',
    ),
    expected,
  );
  assert.equal(
    read(
      formatTable([
        { serialNumber: "1234567890123456", address: 3 },
        { serialNumber: "=1+1", address: 4 },
      ]),
    ),
    { "12345678-90123456": 3, "=1+1": 4 },
  );
  for (const list of ["ab-01\nab-02\n", "Serial\nab-01\n\nab-02"]) assert.equal(read(list), expected);
  for (const [text, problem] of [
    ["a\nb\nc", /row 3: there are more serial numbers than addresses/],
    ["é,1", /row 1: "é" is not a serial number/],
    ["a,1\nb,248", /row 2: expected .* 1 to 247, not "248"/],
    ["a,1\nA,2", /row 2: row 1 has the same serial number/],
    ["a,1\nb,1", /row 2: row 1 has the same address/],
    ["1.23457E+15,1", /row 1: a spreadsheet has rounded/],
    ["serial,address\n", /no row/],
  ])
    assert.throws(() => read(text), problem);
});

test("the command prints the table and saves it, and will not save it over its input", async () => {
  const cwd = scratchFolder();
  const bus = ["commission", "-p", "sim:4,2x0", "-b", "115200"];
  const { stdout, status } = await runCommand([...bus, "-a", "4-9", "-o", "out.csv"], { cwd });
  const rows = [
    ...stdout.matchAll(/^ {2}(\d) {2}(\w{8}-\w{8}) {2}(kept|assigned, was without an address)$/gm),
  ];
  assert.equal([status, rows.map(([, address]) => address)], [0, ["4", "5", "6"]]);
  const saved = `serial,address\n${rows.map(([, address, serial]) => `${serial},${address}\n`).join("")}`;
  assert.is(readFileSync(join(cwd, "out.csv"), "utf8"), saved);
  writeFileSync(join(cwd, "in.csv"), saved);
  assert.match((await runCommand([...bus, "--from", "in.csv", "-o", "in.csv"], { cwd })).error, "reads it");
});

test.run();
