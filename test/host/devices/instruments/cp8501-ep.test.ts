// The manual prints no frames, so these are laid out from its tables A.2 and A.3.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { EpClient } from "../../../../host/devices/instruments/cp8501/ep/client.js";
import { epDialect } from "../../../../host/devices/instruments/cp8501/ep/dialect.js";
import { GAP_CHARACTERS } from "../../../../host/devices/instruments/cp8501/ep/frames.js";
import { EpStandIn } from "../../../../host/devices/instruments/cp8501/ep/stand-in.js";
import { hex, withCrc } from "../../../support/bytes.js";
import { bench, exchange, failure, overhear, scripted } from "../../../support/stand-ins.js";

const frames = (...bodies) => bodies.map((body) => hex(withCrc(body)));
const TEXT = `D9 E8 F2 20 31 ${"00".repeat(59)}`;

function meters(addresses, options = {}) {
  const create = () => addresses.map((address) => new EpStandIn(address));
  const rig = bench(create, { baud: 9600, gap: GAP_CHARACTERS, ...options });
  return { ...rig, at: (address) => new EpClient(rig.dialogue, address) };
}

test("every command and reply is laid out as the manual's table says", async () => {
  const { at, wire } = meters([0x1234, 0x0034]);
  const client = at(0x1234);
  assert.is(await client.readValue(0), 220);
  await client.setCharacteristics(1, { scale: 10, unit: 6, decimalPoint: 1 });
  assert.equal(await client.readCharacteristics(1), { scale: 10, unit: 6, decimalPoint: 1 });
  await client.setBrightness(2);
  assert.is(await client.readBrightness(), 2);
  assert.equal(await client.readIdentity(), { serial: 1234, year: 21, parameters: 3 });
  await client.setInfo("Щит 1");
  assert.is(await client.readInfo(), "Щит 1");
  await client.setAddress(0x7fff);
  await client.setBaud(2400);
  assert.equal(
    wire,
    [
      frames("34 12 40 00", "34 12 40 00 00 5C 43 00"),
      frames("34 12 01 01 00 00 20 41 06 01", "34 12 01 00"),
      frames("34 12 41 01", "34 12 41 00 00 20 41 06 01 00"),
      frames("34 12 03 02", "34 12 03 00"),
      frames("34 12 43", "34 12 43 02"),
      frames("34 12 44", "34 12 44 D2 04 15 03"),
      frames(`34 12 05 ${TEXT}`, "34 12 05 00"),
      frames("34 12 45", `34 12 45 ${TEXT}`),
      frames("34 12 00 FF 7F", "FF 7F 00 00"),
      frames("FF 7F 02 02", "FF 7F 02 00"),
    ].flat(),
  );
  const lengths = wire.map((frame) => frame.split(" ").length);
  assert.equal(lengths, [6, 10, 12, 6, 6, 12, 6, 6, 5, 6, 5, 9, 69, 6, 5, 69, 7, 6, 6, 6]);
});

test("group commands reach every meter and get no reply", async () => {
  const { at, wire, devices, transport } = meters([0, 300]);
  await at(0xffff).setBrightness(1);
  await at(0xffff).setBaud(1200);
  assert.equal(wire, frames("FF FF 03 01", "FF FF 02 01"));
  assert.equal(
    devices.map(({ brightness }) => brightness),
    [1, 1],
  );
  assert.match((await failure(at(300).readBrightness())).message, "no reply from node 300");
  await transport.configure({ ...transport.line, baud: 1200 });
  assert.is(await at(0).readBrightness(), 1);
  assert.match((await failure(at(0xffff).setInfo("x"))).message, "no group command");
});

test("six characters of silence lie between packets", async () => {
  const { at, bus } = meters([1]);
  const sent = [];
  bus.onTransmission = (transmission) => sent.push(transmission);
  await Promise.all([at(1).readValue(0), at(1).readValue(1)]);
  const gaps = sent.slice(1).map(({ start }, index) => ((start - sent[index].end) * 9600) / 10000);
  assert.equal(gaps.map(Math.round), [6, 6, 6]);
});

test("a refusal gives its code, and a bad CRC gets no reply", async () => {
  const line = meters([1]);
  assert.match((await failure(line.at(1).readValue(3))).message, '"read value" with code 66');
  assert.is((await failure(line.at(1).setBrightness(3))).code, 0x45);
  assert.is(exchange(line, withCrc("01 00 00 00 80")), hex(withCrc("01 00 00 44")));
  assert.is(exchange(line, "01 00 43 00 00"), "");
  assert.match((await failure(line.at(1).setInfo("x".repeat(65)))).message, "only 64 fit");
  assert.match((await failure(line.at(1).setInfo("水"))).message, "windows-1251 has no");
});

test("a reply that equals its request is told from an echo", async () => {
  for (const echo of [false, true]) {
    const { at, devices } = meters([1], { hostFaults: { echo } });
    devices[0].brightness = 2;
    await at(1).setBrightness(0);
    assert.is(await at(1).readBrightness(), 0);
    assert.match((await failure(at(2).setBrightness(0))).message, "nothing came back");
  }
  const [request] = frames("01 00 03 01");
  const { dialogue } = bench(() => [scripted({ [request]: request })]);
  assert.is((await failure(new EpClient(dialogue, 1).setBrightness(1))).code, 1);
});

test("the monitor tells requests from replies of the same size", () => {
  const traffic = frames(
    "FF FF 03 01",
    "2C 01 03 00",
    "2C 01 03 00",
    "2C 01 40 00",
    "2C 01 40 00 00 5C 43 00",
    "2C 01 00 05 00",
    "05 00 00 00",
    "05 00 02 09",
    "05 00 02 45",
  );
  assert.equal(overhear(epDialect(), traffic), [
    "request 65535 set brightness: 1",
    "request 300 set brightness: 0",
    "reply 300 set brightness: done",
    "request 300 read value: parameter 0",
    "reply 300 read value: 220",
    "request 300 set address: 5",
    "reply 5 set address: done",
    "request 5 set speed: code 9",
    "reply 5 set speed: refused with code 69",
  ]);
});

test.run();
