// `get` and `set` against a plain device, which knows nothing of maps.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { layOut } from "../../../host/maps/placement.js";
import { planReads } from "../../../host/maps/plan.js";
import { parseAssignments, selectPoints } from "../../../host/maps/points/find.js";
import { formatReading } from "../../../host/maps/points/values.js";
import { modbusProfile } from "../../../host/devices/profiles/modbus.js";
import { connect, refusal, scriptedDevice } from "../../support/profiles.js";
import { createRig } from "../../support/rig.js";

function open(points, more = {}) {
  const map = { name: "plain", points: points.map((point) => ({ table: "holding", ...point })), ...more };
  const profile = modbusProfile({ map });
  const rig = createRig({ coils: 32, holdingRegisters: 400, inputRegisters: 8 });
  return {
    ...connect(
      profile,
      scriptedDevice(profile, (heard) => rig.ask(heard)),
    ),
    registers: rig.node.holding,
  };
}

const words = (...addresses) => addresses.map((address) => ({ name: `r${address}`, address }));

test("each type is written and read in its units", async () => {
  for (const [traits, value, expected, text = String(value)] of [
    [{ scale: 0.1, unit: "V" }, 220, [2200], "220.0 V"],
    [{ type: "int16", scale: 0.1, offset: -273.15 }, 0.05, [2732]],
    [{ type: "int16", scale: -2 }, 10, [0xfffb]],
    [{ type: "int32", order: "cdab" }, -2, [0xfffe, 0xffff]],
    [{ type: "uint64" }, 2n ** 64n - 1n, [0xffff, 0xffff, 0xffff, 0xffff]],
    [{ type: "float32", order: "badc" }, 0.1, [0xcc3d, 0xcdcc]],
    [{ type: "float64" }, 0.1 + 0.2, [0x3fd3, 0x3333, 0x3333, 0x3334]],
    [{ type: "mod10000", length: 3, order: "cdab" }, 100_020_003, [3, 2, 1]],
    [{ type: "exp10" }, -0.00125, [0xff83, 0xfffb]],
    [{ type: "string", length: 2, order: "badc" }, "abc", [0x6261, 0x0063]],
    [{ type: "bool" }, true, [1], "on"],
    [{ labels: { 3: 9600 } }, 9600, [3]],
    [{ labels: { 0: "off" }, min: 5, max: 9, unit: "s" }, "off", [0]],
    [{ type: "int16", count: 2 }, [1, -1], [1, 0xffff], "1, -1"],
  ]) {
    const device = open([{ name: "p", address: 0, ...traits }]);
    assert.equal(await device.set({ p: value }), { p: value });
    assert.equal([...device.registers.subarray(0, expected.length)], expected, text);
    const { p } = await device.connection.read(1, ["p"]);
    assert.equal([p.value, formatReading(p)], [value, text]);
  }
});

test("a bad value is refused before anything is sent", async () => {
  const device = open([
    ...words(0),
    { name: "volts", address: 1, scale: 0.1, unit: "V", min: 10, max: 250 },
    { name: "baud", address: 2, labels: { 3: 9600, 4: 19200 } },
    { name: "label", address: 3, type: "string", length: 1 },
    { name: "serial", address: 4, access: "r" },
    { name: "reset", address: 5, action: 1 },
  ]);
  for (const [values, message] of [
    [{ volts: 250.1 }, /volts takes 10 to 250 V, not 250.1/],
    [{ volts: "220,5" }, /decimal point/],
    [{ volts: "220 kV" }, /takes a number of V/],
    [{ volts: "" }, /takes a number/],
    [{ volts: 220.05 }, /steps of 0.1 V/],
    [{ r0: 65536 }, /holds 0 to 65535/],
    [{ r0: -1 }, /holds 0 to 65535/],
    [{ r0: 1.5 }, /steps of 1/],
    [{ baud: 3 }, /takes 9600, 19200, not 3/],
    [{ label: "abc" }, /holds 2 characters/],
    [{ serial: 1 }, /read-only/],
    [{ reset: "off" }, /takes no value/],
    [{ voltage: 1 }, /no point "voltage"; it has volts/],
  ])
    await refusal(device.connection.write(1, [["r0", 1], ...Object.entries(values)]), message);
  await refusal(device.get("reset"), /can only be written/);
  assert.equal(device.requests(), []);
  assert.equal(await device.set({ volts: "300V", baud: 7 }, { force: true }), { volts: 300, baud: "code 7" });
});

test("reads pass over what is listed, and never over what must not be read", async () => {
  const reads = async (points, more?) => {
    const device = open(points, more);
    await device.get(["r0", "r4"]);
    return device.requests().length;
  };
  assert.is(await reads(words(0, 1, 2, 3, 4)), 1);
  assert.is(await reads(words(0, 4)), 2);
  assert.is(await reads(words(0, 4), { device: { maxGap: 3 } }), 1);
  assert.is(await reads(words(0, 4), { device: { maxGap: 2 } }), 2);
  assert.is(await reads(words(0, 4), { reserved: [{ table: "holding", address: 1, count: 3 }] }), 1);
  assert.is(await reads(words(0, 1, 2, 3, 4), { device: { maxRead: 4 } }), 2);
  for (const traits of [{ onRequest: true }, { access: "w" }])
    assert.is(
      await reads([...words(0, 4), { name: "x", address: 2, ...traits }], { device: { maxGap: 9 } }),
      2,
    );
});

test("no plan has fewer reads than the one chosen", () => {
  const point = fc.record({ gap: fc.nat(2), size: fc.constantFrom(1, 2, 4), isWanted: fc.boolean() });
  const check = (rows, maxRead, maxGap) => {
    let end = 0;
    const placed = rows.map((row) => ({ ...row, start: end + row.gap, end: (end += row.gap + row.size) }));
    const points = placed.map(({ start, size }) => ({
      name: `r${start}`,
      table: "input",
      address: start,
      type: `uint${16 * size}`,
    }));
    const layout = layOut({ name: "random", device: { maxRead, maxGap }, points });
    const wanted = placed.filter(({ isWanted }) => isWanted);
    const isLegal = (start, stop) =>
      stop - start <= maxRead &&
      placed.every((row) => row.start <= start || row.start >= stop || row.gap <= maxGap);
    const fewest = (from) =>
      from === wanted.length
        ? 0
        : Math.min(
            ...wanted
              .slice(from)
              .map((last, more) =>
                isLegal(wanted[from].start, last.end) ? 1 + fewest(from + more + 1) : Infinity,
              ),
          );
    const plan = planReads(
      layout,
      layout.points.filter((_, index) => placed[index].isWanted),
    );
    assert.is(plan.length, fewest(0));
    assert.ok(plan.every(({ start, count }) => isLegal(start, start + count)));
    assert.ok(
      wanted.every((row) => plan.some(({ start, count }) => start <= row.start && row.end <= start + count)),
    );
  };
  fc.assert(
    fc.property(fc.array(point, { maxLength: 10 }), fc.integer({ min: 4, max: 12 }), fc.nat(2), check),
    { seed: 1, numRuns: 300 },
  );
});

test("writes are joined, but none overtakes another", async () => {
  const device = open([
    ...words(0, 1, 2, 9),
    { name: "c0", table: "coils", address: 0 },
    { name: "c1", table: "coils", address: 1 },
  ]);
  await device.set({ r2: 3, r0: 1, r1: 2, c1: "on", c0: "off" });
  assert.equal(device.requests(), ["10 00 00 00 03 06 00 01 00 02 00 03", "0F 00 00 00 02 01 02"]);
  await device.connection.write(1, [
    ["r0", 1],
    ["r9", 2],
    ["r1", 3],
    ["r1", 4],
  ]);
  assert.equal(device.requests(), ["06 00 00 00 01", "06 00 09 00 02", "06 00 01 00 03", "06 00 01 00 04"]);

  const single = open([{ name: "long", address: 0, type: "uint32" }], { device: { functions: [3, 6] } });
  await single.set({ long: 0x10002 });
  assert.equal(single.requests(), ["06 00 00 00 01", "06 00 01 00 02"]);
});

test("a failure says what had been written", async () => {
  const device = open(words(0, 1, 500));
  await refusal(device.set({ r0: 1, r1: 2, r500: 3 }), /exception 2.*; already written: r0, r1$/);
});

test("a field leaves the rest of its register alone", async () => {
  const device = open([
    { name: "flag", address: 0, bit: 0 },
    { name: "field", address: 0, bit: 8, bits: 4 },
  ]);
  device.registers[0] = 0xffff;
  await device.set({ flag: false, field: 2 });
  assert.equal(device.requests(), ["03 00 00 00 01", "06 00 00 F2 FE"]);
  await refusal(device.set({ flag: true }, { address: 0 }), /a broadcast cannot/);
});

test("a scale that depends on a point takes its new value", async () => {
  const device = open([...words(0), { name: "limit", address: 5, scaleBy: ["r0"] }]);
  await refusal(device.set({ limit: 10 }), /scale is 0 until r0/);
  assert.equal(await device.set({ r0: 4, limit: 101 }), { r0: 4, limit: 100 });
  assert.is(device.registers[5], 25);
});

test("names are found whatever their case, and values follow = or a space", () => {
  const { profile } = open([
    { name: "Phase A (V)", address: 0 },
    { name: "phase_b", address: 1 },
    { name: "save", address: 2, action: 1 },
  ]);
  assert.equal(selectPoints(profile, ["PHASE_B", "phase-a-v"]), ["phase_b", "Phase A (V)"]);
  assert.equal(selectPoints(profile, ["phase *"]), ["Phase A (V)", "phase_b"]);
  assert.equal(parseAssignments(profile, ["save", "phase_b", "-5", "phase_b=a=b", "save"]), [
    ["save", undefined],
    ["phase_b", "-5"],
    ["phase_b", "a=b"],
    ["save", undefined],
  ]);
});

test.run();
