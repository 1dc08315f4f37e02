// What holds for every protocol. The parts are cut down to a little flash, to keep the power-cut sweeps short.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { sizeOf } from "../../../../host/base/hex/ranges.js";
import { hex } from "../../../support/bytes.js";
import { code, customPart, failureOf, imageOf, rig } from "./rig.js";

const small = (like, flash, more) => customPart({ name: like, like, flash, ...more });
const PIC18_GOTO = "40 EF 00 F0";
const PIC16_GOTO = "00 30 8A 00 40 28 00 00";

/** `at` is where an application's code starts, and `fixed` is what else it needs. */
const TARGETS = [
  {
    protocol: "hcs08",
    part: small("MC9S08AC32", "0xF400-0xFFFF"),
    at: 0xf400,
    fixed: { 0xfbf4: "CC F4 00" },
  },
  {
    protocol: "an1310",
    part: small("PIC18F8722", "0-0xFFF"),
    at: 0x80,
    fixed: { 0: PIC18_GOTO, 0xf00010: "01 02" },
  },
  { protocol: "an1310", part: small("PIC18F452", "0-0xFFF", { boot: "0-0x2FF" }), at: 0x400, fixed: {} },
  {
    protocol: "an1310",
    part: small("PIC16F887", "0-0xFFF"),
    at: 0x80,
    fixed: { 0: PIC16_GOTO, 0x4200: "07 00" },
  },
  { protocol: "an1310", part: small("PIC16F1937", "0-0xFFF"), at: 0x80, fixed: { 0: PIC16_GOTO } },
  {
    protocol: "an851",
    part: small("PIC18F452", "0-0x7FF"),
    at: 0x200,
    fixed: { 0xf00000: "05", 0x200000: "01 02" },
  },
  { protocol: "an851", part: small("PIC16F877A", "0-0x57F"), at: 0x200, fixed: { 0x4202: "0F 00" } },
  { protocol: "an819", part: small("PIC18C601", "0-0x1FFF"), at: 0x1000, fixed: {} },
  { protocol: "an1302", part: small("PIC16F1937", "0-0x7FF"), at: 0x400, fixed: {} },
];

for (const { protocol, part, at, fixed } of TARGETS) {
  const name = `${protocol} on a ${part.name}`;
  const old = imageOf({ ...fixed, [at]: code(100, 1), [at + 0x300]: code(20, 2) });
  const next = imageOf({ ...fixed, [at]: code(150, 3) });
  const blank = hex(Array.from({ length: 20 }, (_, at) => (part.family === "pic16" && at % 2 ? 0x3f : 0xff)));
  const start = (options) => {
    const bench = rig(protocol, { part, image: old, ...options });
    bench.simulation.callBootloaders();
    return bench;
  };
  const flashOf = ({ chip }) =>
    Buffer.from(chip.read(part.flash[0].start, sizeOf(part.flash))).toString("hex");

  test(`${name}: flash, verify, dump and erase`, async () => {
    const { client, device, simulation, bus, at: read } = start();
    const boot = () => read(device.layout.boot.start, 0x200);
    const bootBefore = boot();
    assert.match(await failureOf(client.verify(1, next)), /MismatchError: flash differs at/);
    simulation.callBootloaders();
    assert.is((await client.flash(1, next)).result, "updated");
    assert.is(read(at, 150), hex(code(150, 3)));
    assert.is(read(at + 0x300, 20), blank);
    assert.is(device.state, protocol === "an819" ? "bootloader" : "application");

    simulation.callBootloaders();
    assert.is((await client.verify(1, next)).result, "verified");
    simulation.callBootloaders();
    const { image } = await client.dump(1);
    for (const segment of next.segments) assert.is(hex(image.read(segment)), hex(segment.bytes));

    simulation.callBootloaders();
    await client.erase(1);
    device.reset();
    assert.equal([device.state, read(at, 20), boot(), bus.violations], ["bootloader", blank, bootBefore, []]);
    await client.flash(1, image);
    assert.is(read(at, 150), hex(code(150, 3)));
  });

  test(`${name}: a dry run changes nothing`, async () => {
    const { client, device } = start();
    device.chip.cutPower = () => assert.unreachable();
    const { result, steps } = await client.flash(1, next, { dryRun: true });
    assert.equal([result, steps.some(({ action }) => action === "write")], ["planned", true]);
  });

  test(`${name}: after a power cut at any operation it starts its bootloader or a whole application`, async () => {
    const whole = start();
    const before = flashOf(whole.device);
    const operations = [];
    whole.device.chip.cutPower = (operation) => void operations.push(operation);
    await whole.client.flash(1, next);
    const after = flashOf(whole.device);
    // Long runs of one kind, such as the blocks of an erase, are sampled.
    const isAlike = (index) => [-2, 2].every((by) => operations[index + by]?.kind === operations[index].kind);
    const stride = Math.ceil(operations.length / 24);
    for (const [index, { address }] of operations.entries()) {
      if (index % stride && index > 5 && index < operations.length - 5 && (isAlike(index) || stride > 4))
        continue;
      for (const cut of ["before", "torn"]) {
        // The jump at address 0 is the one thing that no order can protect while it is being changed.
        if (cut === "torn" && address === 0) continue;
        const { client, device, simulation } = start({ seed: index, client: { retries: 0, timeoutMs: 30 } });
        let count = 0;
        device.chip.cutPower = () => (count++ === index ? cut : undefined);
        assert.match(await failureOf(client.flash(1, next)), /unfinished/);
        device.reset();
        const isInJump = address === 0 && part.erasesOnWrite && operations[index].kind === "write";
        if (isInJump) continue;
        const isInEntry = cut === "torn" && Math.abs(address - device.layout.entry?.start) < part.eraseBlock;
        const isWhole = [before, after].includes(flashOf(device));
        // AN819 looks at a pin, and never at the application.
        if (protocol !== "an819" && !isInEntry)
          assert.ok(device.state === "bootloader" || isWhole, `${cut} ${index}`);
        simulation.callBootloaders();
        await client.flash(1, next);
        assert.is(flashOf(device), after);
      }
    }
  });

  test(`${name}: lost and damaged frames do not spoil an update`, async () => {
    for (let seed = 1; seed <= 4; seed++) {
      const faults = { loss: 0.03, corruption: 0.03, truncation: 0.01, strays: 0.02 };
      const {
        client,
        at: read,
        device,
      } = start({ seed, faults, adapter: { faults }, client: { retries: 9 } });
      await client.flash(1, next);
      device.reset();
      assert.equal([read(at, 150), device.state], [hex(code(150, 3)), "application"]);
    }
  });

  test(`${name}: a lost acknowledgement never has a block written twice`, async () => {
    let isToLose = false;
    const drop = (frame) => isToLose && !(frame.length === 1) && !(isToLose = false);
    const { client, device, bus, at: read } = start({ adapter: { faults: { drop } } });
    const writes = [];
    device.chip.cutPower = ({ kind, address }) => {
      if (kind === "write" && address === at + 128) isToLose = writes.push(address) === 1;
    };
    await client.flash(1, next);
    assert.equal([writes.length, read(at, 150), bus.violations], [1, hex(code(150, 3)), []]);
  });

  test(`${name}: works through an adapter that echoes and holds bytes back`, async () => {
    const adapter = { faults: { echo: true }, chunks: { bytes: 32, ms: 16 } };
    const { client, at: read } = start({ adapter, client: { echo: true, retries: 0 } });
    await client.flash(1, next);
    assert.is(read(at, 150), hex(code(150, 3)));
  });

  test(`${name}: a cell that will not take its value fails the update, which does not start`, async () => {
    const { client, device } = start();
    device.chip.cells.onChange = () => (device.chip.cells.view(at + 140, 1)[0] = 0);
    assert.match(
      await failureOf(client.flash(1, next)),
      `flash differs at 0x${(at + 140).toString(16).toUpperCase().padStart(4, "0")}: it has 00`,
    );
    device.reset(protocol === "an819");
    assert.is(device.state, "bootloader");
  });
}

test.run();
