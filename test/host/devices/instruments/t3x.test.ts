import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeSensor } from "../../../../host/devices/instruments/torque/sensor.js";
import { T3xClient } from "../../../../host/devices/instruments/t3x/client.js";
import { t3xDialect } from "../../../../host/devices/instruments/t3x/dialect.js";
import { MODELS } from "../../../../host/devices/instruments/t3x/frames.js";
import { T3xStandIn } from "../../../../host/devices/instruments/t3x/stand-in.js";
import { DEFAULT_RIG } from "../../../../host/devices/instruments/torque/rig.js";
import { sleep } from "../../../../host/base/time/clock.js";
import { bytes, hex, withCrc } from "../../../support/bytes.js";
import { bench, exchange, failure, overhear, scripted } from "../../../support/stand-ins.js";

/** The T36 manual's examples, with its four misprinted CRCs put right. */
const MANUAL = {
  start: ["01 65 0C 00 01 00 00 00 00 00 E8 03 00 00 00 91 B9", "01 65 01 00 10 57"],
  setTime: ["01 44 08 00 00 00 00 00 00 00 00 26 D9", "01 44 01 00 40 5D"],
  // The manual leaves the note out.
  sensor: ["01 67 00 0A 30", hex(withCrc(`01 67 3C 04 54 02 9B 70 01 00 A0 0B 02 0E ${"00".repeat(49)}`))],
  value: ["01 68 00 0F C0", "01 68 0C 4A 1F C9 9C 04 00 00 00 07 20 A0 3E 50 A0"],
  speed: ["01 69 00 0E 50", "01 69 10 86 E8 71 C1 04 00 00 00 00 00 00 00 00 00 00 00 50 EF"],
  temperature: ["01 6A 00 0E A0", "01 6A 0C 35 32 34 AB 04 00 00 00 00 00 B8 41 3B 33"],
  all: [
    "01 6B 00 0F 30",
    "01 6B 18 41 34 8C 4A 05 00 00 00 08 28 C8 3E 00 00 DC 41 00 00 00 00 00 00 00 00 F7 C3",
  ],
  samples: ["01 6C 00 0D 00", "01 EC 01 67 80 57"],
  stop: ["01 66 00 0B A0", "01 66 01 00 E0 57"],
};

const float = (text) => Buffer.from(bytes(text)).readFloatLE();
const seconds = (ticks) => ticks / 80e6;

function decoder(name, options = {}) {
  const model = MODELS[name];
  const address = model.addressed ? 1 : 0;
  const rig = bench((bus) => [new T3xStandIn(model, address, bus.clock, options.rig)], options);
  return { ...rig, client: new T3xClient(rig.dialogue, model, address) };
}

function manualClient(replies = Object.fromEntries(Object.values(MANUAL))) {
  const rig = bench(() => [scripted(replies)]);
  return { ...rig, client: new T3xClient(rig.dialogue, MODELS.t36, 1) };
}

test("the client sends the manual's requests and reads its replies", async () => {
  const { client, wire } = manualClient();
  await client.begin();
  assert.equal(await client.getSensor(), {
    id: "045402",
    quantity: "torque",
    model: "M40",
    unit: "Nm",
    range: 300,
    serial: 2,
    temperature: 27.5,
    sensitivity: 0x70,
    teeth: 1,
    topSpeed: 16000,
    calibrated: "2014-02-11",
    note: "",
  });
  assert.equal(await client.readValue(), { time: seconds(0x049cc91f4a), value: 0.31274435 });
  assert.equal(await client.readSpeed(), { time: seconds(0x04c171e886), speed: 0, power: 0 });
  assert.equal(await client.readTemperature(), { time: seconds(0x04ab343235), temperature: 23 });
  const { value, ...rest } = await client.readAll();
  assert.is(Math.fround(value), float("08 28 C8 3E"));
  assert.equal(rest, { time: seconds(0x054a8c3441), temperature: 27.5, speed: 0, power: 0 });
  assert.is(await client.readSamples(), undefined);
  await client.stop();
  assert.equal(wire, Object.values(MANUAL).flat());
});

test("the stand-in gives the manual's replies", () => {
  let [ticks, value, temperature] = [0, 0, 0];
  const sensor = { ...DEFAULT_RIG.sensor, note: "" };
  const rig = { sensor, value: () => value, speed: () => 0, temperature: () => temperature };
  const line = bench(() => [new T3xStandIn(MODELS.t36, 1, { now: () => seconds(ticks) * 1000 }, rig)]);
  const check = ([request, reply]) => assert.is(exchange(line, request), reply);
  [MANUAL.start, MANUAL.setTime, MANUAL.sensor, MANUAL.samples].forEach(check);
  [ticks, value] = [0x049cc91f4a, float("07 20 A0 3E")];
  check(MANUAL.value);
  ticks = 0x04c171e886;
  check(MANUAL.speed);
  [ticks, temperature] = [0x04ab343235, 23];
  check(MANUAL.temperature);
  [ticks, value, temperature] = [0x054a8c3441, float("08 28 C8 3E"), 27.5];
  [MANUAL.all, MANUAL.stop].forEach(check);
});

test("a buffer of samples is read whether its length says 249 or, as in the manual, 251", async () => {
  for (const length of ["F9", "FB"]) {
    const reply = withCrc(
      `01 6C ${length} 64 4A 1F C9 9C 04 00 00 00 ${"07 20 A0 3E".repeat(59)} 0B 30 70 3E`,
    );
    const { values } = await manualClient({ [MANUAL.samples[0]]: hex(reply) }).client.readSamples();
    assert.equal([values.length, Math.fround(values[59])], [60, float("0B 30 70 3E")]);
  }
});

for (const [name, samples] of Object.entries({ t32: 60, t35: 12, t36: 60, t37: 48 })) {
  test(`a ${name} obeys all twelve commands`, async () => {
    const rig = { ...DEFAULT_RIG, value: () => 100 };
    const { client, bus, devices } = decoder(name, { rig, hostFaults: { echo: name === "t36" } });
    await client.start({ averaging: 4 });
    await client.setTime(100);
    await client.setParameters({ averaging: 10, speedPeriod: 500, correction: 2.5 });
    assert.equal(devices[0].parameters, { averaging: 10, speedPeriod: 500, correction: 2.5 });
    assert.is(await client.readSamples(), undefined);
    await sleep(bus.clock, 1000);
    assert.is((await client.getTime()).toFixed(0), "101");
    assert.equal((await client.getMessages()).codes, [5, 2]);
    assert.is(await client.getMessages(), undefined);
    assert.is((await client.getSensor()).range, 300);
    assert.is((await client.readValue()).value, 97.5);
    assert.is(Math.round((await client.readSpeed()).power), 15315);
    assert.is((await client.readTemperature()).temperature, 27.5);
    assert.is((await client.readAll()).speed, 1500);
    assert.equal((await client.readSamples()).values, new Array(samples).fill(97.5));
    await client.stop();
    assert.match((await failure(client.readValue())).message, '"read value" with code 103 (no data)');
    assert.equal(bus.violations, []);
  });
}

test("a T32 has address 0, and a T35 a bare command and a 16-bit length", async () => {
  const [framed, bare] = [decoder("t32"), decoder("t35")];
  for (const { client } of [framed, bare])
    await client.setParameters({ averaging: 258, speedPeriod: 1000, correction: 1 });
  assert.equal(framed.wire, [hex(withCrc("00 6D 08 02 01 E8 03 00 00 80 3F")), hex(withCrc("00 6D 01 00"))]);
  assert.equal(bare.wire, ["6D 02 01 E8 03 00 00 80 3F", "01 00 00"]);
  assert.is(exchange(bare, "68"), "01 00 67");
  assert.is(exchange(bare, "07"), "01 00 65");
});

test("a wrong command or checksum gets its code, but only from the decoder that was meant", () => {
  const line = bench((bus) => [1, 2].map((address) => new T3xStandIn(MODELS.t36, address, bus.clock)));
  assert.is(exchange(line, withCrc("02 07 00")), hex(withCrc("02 87 01 65")));
  assert.is(exchange(line, "01 66 00 0B 0A"), hex(withCrc("01 E6 01 66")));
  assert.is(exchange(line, "03 66 00 0B 0A"), "");
  assert.is(exchange(decoder("t32"), "00 66 00 0B 0A"), hex(withCrc("00 E6 01 66")));
});

test("the client repeats a request that arrived damaged, and names a silent decoder", async () => {
  const { client } = manualClient({ [MANUAL.stop[0]]: [hex(withCrc("01 E6 01 66")), MANUAL.stop[1]] });
  await client.stop();
  assert.match((await failure(client.stop())).message, "no reply from node 1: nothing came back");
});

test("readings are right on a noisy bus behind a USB adapter", async () => {
  const faults = { corruption: 0.1, truncation: 0.1, strays: 0.3 };
  const rig = { ...DEFAULT_RIG, value: () => 7 };
  const options = { rig, faults, hostFaults: faults, retries: 12, chunks: { bytes: 8, ms: 4 } };
  const { client } = decoder("t36", options);
  await client.begin();
  for (let round = 0; round < 50; round++) assert.is((await client.readAll()).value, 7);
});

test("a sensor's id gives its quantity, unit and range", () => {
  const rated = (id) => {
    const { quantity, model, range, unit } = decodeSensor(bytes(id.padEnd(120, "0")));
    return `${quantity} ${model} ${range} ${unit}`;
  };
  assert.equal(["0120", "0238", "0340", "0068", "0471", "12F3", "2090", "30C0", "5040", "7060"].map(rated), [
    "torque MA20 100 mNm",
    "torque M20C 8000 mNm",
    "torque M40E 10 Nm",
    "torque unknown 8000 Nm",
    "torque M40 15 kNm",
    "force CT2 2.5 µN",
    "mass unknown 1000 kg",
    "pressure unknown 1000 MPa",
    "angle unknown 10 °",
    "value unknown 1000 ",
  ]);
  assert.is(
    decodeSensor(bytes(`${"00".repeat(11)} D2 EE F7 ED EE F1 F2 FC 00 41`.padEnd(140, "0"))).note,
    "Точность",
  );
});

test("the monitor follows both header forms", () => {
  const frames = [...MANUAL.start, "FF", ...MANUAL.sensor, ...MANUAL.temperature, ...MANUAL.samples];
  assert.equal(overhear(t3xDialect(MODELS.t36), frames), [
    "request 1 start measuring: mode 0, averaging 1, correction 0, speed period 1000, external speed sensor 0",
    "reply 1 start measuring: done",
    "noise 1 bytes that are no frame",
    "request 1 get sensor",
    "reply 1 get sensor: sensor 045402, M40, torque to 300 Nm, calibrated 2014-02-11",
    "request 1 read temperature",
    "reply 1 read temperature: temperature 23 at 250.652423 s",
    "request 1 read samples",
    "reply 1 read samples: code 103 (no data)",
  ]);
  assert.equal(
    overhear(t3xDialect(MODELS.t35), [
      "68",
      "45",
      "0B 00 00 00 B4 C4 04 00 00 00 00 05 0F",
      "66",
      "01 00 00",
    ]),
    [
      "request read value",
      "request get messages",
      "reply get messages: sensor connected, data buffer lost at 1.000000 s",
      "request stop measuring",
      "reply stop measuring: done",
    ],
  );
});

test.run();
