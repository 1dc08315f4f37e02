import { test } from "uvu";
import * as assert from "uvu/assert";
import { Master } from "../../../../host/index.js";
import { synchroniseClock, unwrapTime } from "../../../../host/devices/instruments/t4x/clock.js";
import { t4xDialect } from "../../../../host/devices/instruments/t4x/dialect.js";
import { MODELS } from "../../../../host/devices/instruments/t4x/frames.js";
import { T4xLink } from "../../../../host/devices/instruments/t4x/link.js";
import { sleep } from "../../../../host/base/time/clock.js";
import { hex, withCrc } from "../../../support/bytes.js";
import { decoder } from "../../../support/decoders.js";
import { bench, exchange, failure, overhear, scripted, tap } from "../../../support/stand-ins.js";

/** The T46 manual's examples without their address, and low byte first, as its sections 2.3 and 2.7 prescribe. */
const MANUAL = {
  start: ["05 00 00 00 FF", "05 00 00 00 FF"],
  averaging: ["06 01 00 64 00", "06 01 00 64 00"],
  setClock: ["10 03 00 02 00 04 00 00 00 00", "10 03 00 02 00"],
  clock: ["03 03 00 02 00", "03 04 C1 B0 2E 00"],
  inputs: ["04 00 00 05 00", "04 0A A0 0F 00 00 4F 0E FE FF 2C 01"],
};
const SEALS = { t45: (frame) => frame, t42: (frame) => hex(withCrc(frame)) };
/** Laid out from section 3.1, each at one second. */
const BUFFERS = [
  "64 0A 00 24 F4 00 00 07 02 A0 0F FF FF",
  "64 0E 00 24 F4 00 00 08 02 00 00 C0 3F 00 00 20 C1",
  "65 08 00 24 F4 00 00 00 80 BB 44",
  "66 08 00 24 F4 00 00 00 00 DC 41",
  "67 0A 00 24 F4 00 00 02 00 04 00 0F 00",
];

for (const [name, seal] of Object.entries(SEALS)) {
  test(`the host speaks the manual's examples to a ${name}`, async () => {
    const pairs = Object.values(MANUAL).map((pair) => pair.map(seal));
    const { transport, wire } = bench(() => [scripted(Object.fromEntries(pairs))]);
    const master = new Master(new T4xLink(transport, MODELS[name]));
    await master.writeCoil(1, 0, true);
    await master.writeRegister(1, 1, 100);
    await master.writeRegisters(1, 3, [0, 0]);
    assert.equal(await master.readHoldingRegisters(1, 3, 2), [0xb0c1, 0x002e]);
    assert.equal(await master.readInputRegisters(1, 0, 5), [4000, 0, 3663, 0xfffe, 300]);
    assert.equal(wire, pairs.flat());
  });

  test(`a stand-in ${name} gives the manual's replies, and its exceptions`, () => {
    const sensor = {
      id: "046502",
      temperature: 30,
      sensitivity: 0x7f,
      teeth: 1,
      topSpeed: 5000,
      calibrated: "2012-05-01",
      note: "",
    };
    // Its clock stands still.
    const line = decoder(name, {
      rate: 0,
      rig: { sensor, value: () => 4000, speed: () => 36.63, temperature: () => 30 },
    });
    const check = ([request, reply]) => assert.is(exchange(line, seal(request)), seal(reply));
    [MANUAL.start, MANUAL.averaging, MANUAL.setClock, MANUAL.inputs].forEach(check);
    check(["10 03 00 02 00 04 C1 B0 2E 00", "10 03 00 02 00"]);
    check(MANUAL.clock);
    check(["11", `11 04 65 02 A0 7F 01 00 32 01 05 0C${" 00".repeat(49)}`]);
    check(["04 06 00 03 00", "04 06 02 00 05 00 02 00"]);
    check(["04 06 00 01 00", "04 02 00 00"]);
    check(["05 03 00 00 FF", "05 03 00 00 FF"]);
    check(["03 00 00 01 00", "03 02 09 00"]);
    check(["04 00 00 02 00", "04 04 00 00 7A 45"]);
    check(["01 00 00 01 00", "81 01"]);
    check(["04 12 00 01 00", "84 02"]);
    check(["05 00 00 FF 00", "85 03"]);
    check(["06 01 00 00 00", "86 03"]);
  });

  test(`the monitor follows a ${name} whose stream comes between request and reply`, () => {
    const frames = [
      MANUAL.inputs[0],
      ...BUFFERS,
      MANUAL.inputs[1],
      ...MANUAL.start,
      "04 12 00 01 00",
      "84 02",
    ];
    assert.equal(overhear(t4xDialect(MODELS[name]), ["FF 64 64", ...frames.map(seal)]), [
      "noise 3 bytes that are no frame",
      "request read input registers: 5 from 0",
      "stream buffer 7: 2 samples from -1 to 4000 at 1.000000 s",
      "stream buffer 8: 2 samples from -10 to 1.5 at 1.000000 s",
      "stream speed: 1500 rpm at 1.000000 s",
      "stream temperature: 27.5 °C at 1.000000 s",
      "stream messages: sensor disconnected, data buffer lost at 1.000000 s",
      "reply read input registers: 4000 0 3663 65534 300",
      "request write coil: 0 = on",
      "reply write coil: 0 = on",
      "request read input registers: 1 from 18",
      "reply read input registers: exception 2 (illegal data address)",
    ]);
  });

  test(`a host that joins a ${name} in mid-stream finds its replies`, async () => {
    const line = decoder(name);
    exchange(line, seal("06 00 00 03 00"));
    for (let round = 0; round < 30; round++) {
      line.bus.clock.advance(7);
      const master = new Master(line.open(), { retries: 0 });
      assert.equal(await master.readHoldingRegisters(1, 0, 2), [3, 1]);
    }
  });
}

test("a T42 answers a bad CRC with code 8, and the host asks again", async () => {
  assert.is(exchange(decoder("t42"), "06 01 00 64 00 00 00"), hex(withCrc("86 08")));
  const [request, reply] = MANUAL.averaging.map(SEALS.t42);
  const { transport, wire } = bench(() => [scripted({ [request]: [hex(withCrc("86 08")), reply] })]);
  const link = new T4xLink(transport, MODELS.t42);
  const write = () => link.converse(() => new Master(link).writeRegister(1, 1, 100));
  await write();
  assert.is(wire.length, 4);
  assert.match((await failure(write())).message, "no reply from the T42: nothing came back");
});

test("a T42 is spoken to with RTS raised, once its stream has paused", async () => {
  const line = decoder("t42");
  const { bus, device, transport } = line;
  const { station } = device;
  const levels = [];
  transport.setSignals = async ({ rts }) => {
    levels.push(rts);
    device.station = rts ? undefined : station;
  };
  station.duplex = false;
  const link = line.open();
  const master = new Master(link, { retries: 0 });
  const wire = tap(bus);
  await link.converse(() => master.writeRegister(1, 0, 3));
  for (let round = 0; round < 5; round++) {
    await sleep(bus.clock, 37);
    assert.equal(await link.converse(() => master.readHoldingRegisters(1, 0, 1)), [3]);
  }
  assert.equal(levels, new Array(6).fill([true, false]).flat());
  assert.ok(wire.filter((frame) => frame.startsWith("64")).length >= 5);
  assert.equal(bus.violations, []);
});

test("a clock is set to the time at which the request arrives, also on a retry", async () => {
  let sent = 0;
  const line = decoder("t42", { baud: 9600, faults: { drop: () => sent++ === 0 } });
  line.bus.clock.advance(5000);
  await synchroniseClock(new Master(line.open()), 1, 2000);
  const { registers } = line.device;
  const errorMs = registers.ticksAt(registers.now) / 62.5 - (line.bus.clock.now() - 2000);
  // The stand-in acts t3.5, which is 4 ms, after the request.
  assert.ok(sent === 2 && Math.abs(errorMs + 4) < 0.2, `${errorMs} ms`);
});

test("stamps go on counting after the clock wraps", () => {
  assert.is(unwrapTime(62500, 68721), 68720.476736);
  assert.is(unwrapTime(2 ** 32 - 62500, 68720), 68718.476736);
});

test.run();
