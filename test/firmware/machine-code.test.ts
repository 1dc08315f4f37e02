// The shipped machine code on an emulated Cortex-M0+, which faults on any access that is unaligned or outside a buffer,
// against the ES5 that is made of the same source.
import { fileURLToPath } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { joltjs } from "../../boards/joltjs.js";
import { BUILDS } from "../../host/build/native/parts.js";
import { SHIPPED } from "../../host/build/native/shipped.js";
import { compile, sourceHashOf } from "../../host/build/native/toolchain.js";
import { createTranslator } from "../../host/build/native/translate.js";
import { flash, generateKey, loadImage, rollback, simulate } from "../../host/index.js";
import {
  beginBody,
  blockCount,
  encodeCommand,
  field,
  naming,
  withPermit,
  writeBody,
} from "../../host/nodes/flasher/commands.js";
import { StrayAccess } from "../../host/sim/espruino/memory.js";
import { ADDRESS_SPACES, TWINNED } from "../../host/sim/espruino/native.js";
import { appImage, marks, range } from "../support/apps.js";
import { bytes, hex, withCrc } from "../support/bytes.js";
import { bursts, busyApp, createChunkedNode, createDice, encode } from "../support/chunks.js";
import { needing } from "../support/programs.js";

// The simulator now knows no build, and so runs every one instruction by instruction.
TWINNED.clear();

const translate = await createTranslator(Object.values(BUILDS).flat());
const translations = Object.entries(BUILDS).map(([name, factories]) => [name, translate(factories)]);

/** A Jolt.js with machine code and one without, which have slots of one size. */
function createPair(options) {
  const boardWith = (kernel) => ({
    ...joltjs,
    kernel,
    sha256: true,
    flash: { ...joltjs.flash, maxSlotSize: 16384 },
  });
  const onAppError = ({ cause }) => assert.not.instance(cause, StrayAccess);
  const prepare = (node) => (node.serialNumber = "0123456789abcdef");
  return Promise.all(
    ["thumb", "byte"].map((kernel) =>
      createChunkedNode({ board: boardWith(kernel), onAppError, prepare, ...options }),
    ),
  );
}

test("the shipped code was compiled from today's source; if not, run `npm run machine-code`", () => {
  assert.equal(
    Object.entries(SHIPPED).map(([name, { sourceHash }]) => [name, sourceHash]),
    translations.map(([name, translation]) => [name, sourceHashOf(translation)]),
  );
});

for (const [name, translation] of translations) {
  needing(test, "arm-none-eabi-gcc")(`the compiler makes the shipped bytes of ${name}`, () =>
    assert.equal(compile(translation), SHIPPED[name]),
  );
}

for (const mode of ["rtu", "ascii"]) {
  for (const bootloader of [true, false]) {
    test(`both answer random traffic alike in ${mode}, ${bootloader ? "with" : "without"} a bootloader`, async () => {
      const [thumb, es5] = await createPair({
        app: await busyApp(),
        line: { mode, baud: 115200 },
        bootloader,
      });
      const locked = ADDRESS_SPACES.get(thumb.node.machine).variables;
      const lockedAtFirst = locked.size;
      const { below } = createDice(1);
      const seen = new Set();
      for (const chunks of bursts(+bootloader, 300, mode)) {
        const reply = es5.ask(chunks);
        assert.is(thumb.ask(chunks), reply, chunks.map(hex).join(" | "));
        const head =
          mode === "rtu"
            ? bytes(reply.slice(0, 8))
            : bytes(Buffer.from(bytes(reply)).toString("latin1", 1, 7));
        seen.add(head[1] > 0x80 ? -head[2] : head[1]);
        // Its own echo, late.
        if (reply && !below(8)) assert.is(thumb.ask([bytes(reply)]), es5.ask([bytes(reply)]));
      }
      assert.equal(
        [1, 2, 3, 4, 5, 6, 8, 15, 16, 22, 23, 0x63, -1, -2, -3, -4, -6].filter((kind) => !seen.has(kind)),
        [],
      );
      assert.equal([thumb.node.starts, locked.size], [1, lockedAtFirst]);
    });
  }
}

test("an image of format 1 that wraps `serve` and adds handlers answers on machine code as today's does in ES5", async () => {
  // `busyApp`, as the first release built it.
  const app = await loadImage(fileURLToPath(new URL("fixtures/busy-format-1.img", import.meta.url)));
  const first = await createChunkedNode({ app, board: "joltjs" });
  const today = await createChunkedNode({ app: await busyApp(), board: { ...joltjs, kernel: "byte" } });
  const traffic = bursts(5, 150, "rtu");
  const expected = traffic.map((chunks) => today.ask(chunks));
  assert.equal(
    traffic.map((chunks) => first.ask(chunks)),
    expected,
  );
  assert.ok(expected.filter(Boolean).length > 40);
});

/** The commands of an update that goes well. */
function updateTo(image) {
  const blocks = range(0, blockCount(image) - 1).map((block) => writeBody(image, block));
  return [beginBody(image), ...blocks, naming(0x54, image.id, 200), naming(0x4b, image.id)];
}

/** An update command that is mostly right. */
function commandOf({ below, pick, noise }, images) {
  const image = pick(...images);
  const id = field(4, image.id);
  const often = (usual, ...odd) => (below(10) ? usual : pick(...odd));
  const offset = often(240 * below(Math.ceil(image.bytes.length / 240)), 1, 16320, 0xffffff);
  const block = [...image.bytes.subarray(offset, offset + 240)];
  const write = [
    0x57,
    ...id,
    ...field(3, offset),
    often(block.length, 240, 0),
    ...often(block, noise(block.length)),
  ];
  return pick(
    write,
    write,
    [0x42, ...id, ...field(3, often(image.bytes.length, 0, 16384, 0xffffff))],
    [
      0x43,
      ...id,
      ...field(3, offset),
      below(35),
      ...field(4, pick(...images).id),
      ...field(3, often(offset, 16300, 0xffffff)),
    ],
    [0x45, ...id, below(3)],
    [0x46, below(2)],
    [
      0x48,
      below(2),
      ...field(3, often(below(16384), 0xffffff)),
      ...field(3, often(below(200), 0xffffff)),
      below(64),
    ],
    [0x52, below(2), ...field(3, often(below(16384), 0xffffff)), below(256)],
    [0x4b, ...id],
    [0x4d, ...id],
    [0x54, ...id, 200],
    pick(
      [0x55, ...id],
      [0x56],
      [0x47, 0],
      [0x41],
      [0x4c, ...noise(5)],
      [0x53, 1, 2, ...field(3, 115200), 200],
      noise(1 + below(9)),
    ),
  );
}

for (const [mode, key] of [["rtu"], ["rtu", generateKey()], ["ascii", generateKey()]]) {
  test(`both obey random update commands alike in ${mode}, ${key ? "with" : "without"} a key`, async () => {
    const images = [1, 2, 3].map((mark) => appImage(mark, { key, size: 1380 + 60 * mark }));
    const pair = await createPair({ app: images[0], key, line: { mode, baud: 115200 } });
    const dice = createDice(key ? 2 : 3);
    const decode = (reply) =>
      mode === "rtu" ? bytes(reply) : bytes(Buffer.from(bytes(reply)).toString("latin1").replace(/\W/g, ""));
    const flashOf = ({ node }) => {
      const { slots, slotSize, journal, journalSize } = node.installation.plan.layout;
      return [
        ...slots.map((slot) => node.flash.view(slot, slotSize)),
        node.flash.view(journal, journalSize),
      ].map((part) => Buffer.from(part).toString("base64"));
    };
    const states = new Set();
    const script = [];
    let updates = 0;
    // Past the one record that each writes by its own clock.
    for (const { sim } of pair) sim.advance(31_000);
    for (let step = 0; step < 200; step++) {
      // The descriptors differ in their times.
      const identities = pair.map(({ ask }) =>
        decode(ask([encode([1, 0x48, 1, 0x49], mode)], 200)).slice(0, 19),
      );
      assert.equal(identities[0], identities[1]);
      states.add(identities[0][4]);
      if (script.length === 0) script.push(...updateTo(images[++updates % 3]));
      let body = dice.below(2)
        ? script.shift()
        : commandOf(dice, [images[updates % 3], images[updates % 3], ...images]);
      if (body[0] === 0x49) continue;
      const sequence = Buffer.from(identities[0]).readUInt32BE(11);
      if (key && dice.below(6) && "CHRSU".includes(String.fromCharCode(body[0])))
        body = withPermit(body, key, 0x48, { address: 1, sequence });
      if (!dice.below(40)) body = body.slice(0, 1 + dice.below(body.length));
      const frame = encode([dice.below(20) ? 1 : 0, ...encodeCommand(0x48, body)], mode);
      assert.is(pair[0].ask([frame], 800), pair[1].ask([frame], 800), hex(frame));
    }
    assert.equal(flashOf(pair[0]), flashOf(pair[1]));
    assert.ok(states.has(1) && states.has(2));
  });
}

test("a node on machine code takes signed images that end anywhere in a block of the hash, and goes back", async () => {
  const key = generateKey();
  const sim = await simulate({ addresses: [1], board: "rp2040", key, app: appImage(1, { key }) });
  const master = sim.master();
  for (let mark = 2; mark < 18; mark++) {
    const [{ error }] = await flash(master, appImage(mark, { key, size: 1500 + 4 * mark }), [1], { key });
    assert.is(error, undefined);
  }
  await rollback(master, [1]);
  assert.equal([await marks(master, [1]), sim.bus.violations], [[16], []]);
});

test("numbers beyond a buffer, from an app, reach nothing outside it", async () => {
  const start = `var slave=node.slave;[-1,321,65536,1<<28,1<<31].forEach(function(bad){
    [slave.createRegisters(2),slave.createRegisters(0),slave.createBits(9),slave.createBits(0)].forEach(function(store){
      [[bad,1,3],[0,400,3],[0,1,bad],[1,-1,3]].forEach(function(a){store.read(a[0],a[1],a[2]);store.write(a[0],a[1],a[2])})});
    slave.createSpans([])(bad,bad);slave.decode(bad);slave.readTable(bad,0,1,3);slave.readTable(2,0,1,bad);slave.writeTable(2,0,9,bad);
    slave.createRangeCheck([0,9,2,bad,0,1],slave.tables[2].writable,3)(0,4,bad)});slave.mirror(999);node.input[0]=77`;
  const [{ ask }] = await createPair({ app: appImage(1, { start }) });
  assert.is(ask([withCrc("01 04 0000 0001")]), hex(withCrc("01 04 02 004D")));
});

test.run();
