import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { loadProfile } from "../../../../host/devices/catalogue.js";
import { monitor } from "../../../../host/bus/monitor/decoder.js";
import { selectPoints } from "../../../../host/maps/points/find.js";
import { formatReading } from "../../../../host/maps/points/values.js";
import { BusTransport } from "../../../../host/index-sim.js";
import { sleep } from "../../../../host/base/time/clock.js";
import { bytes, hex, withCrc } from "../../../support/bytes.js";
import { failure, overhear, tap } from "../../../support/stand-ins.js";

async function site(name, { settings, addresses = [1], values = {} } = {}) {
  const profile = await loadProfile(name, settings);
  const { bus, line } = await profile.simulate({ addresses, values: Object.entries(values) });
  const wire = tap(bus);
  /** One run of `get` or `set`. */
  async function session(use, given) {
    const connection = (await loadProfile(name, { ...settings, ...given })).connect(
      new BusTransport(bus, line),
    );
    return use(connection).finally(() => connection.close());
  }
  return {
    profile,
    bus,
    line,
    wire,
    get: async (names, { address = addresses[0], ...given } = {}) =>
      Object.values(await session((connection) => connection.read(address, names), given)).map(formatReading),
    set: (changes, { address = addresses[0], force } = {}) =>
      session((connection) => connection.write(address, Object.entries(changes), { force })),
    /** The requests since the last call, as the monitor names them. */
    requests: () =>
      overhear(profile.createDialect(), wire.splice(0))
        .filter((text) => text.startsWith("request"))
        .map((text) => text.replace(/^request (\d+ )?|:.*/g, "")),
  };
}

const NAMES = ["t32", "t35", "t36", "t37", "t42", "t45", "cp8501-ep", "cp8501-iec101"];

for (const name of NAMES) {
  test(`${name}: every point is read from its stand-in, and the monitor knows every frame`, async () => {
    const [point, shown] = name.startsWith("t") ? ["torque", /^-42.5\b/] : ["value_1", /^-42.5 /];
    const { profile, get, wire } = await site(name, { values: { [point]: "-42.5" } });
    const readings = await get(selectPoints(profile, []));
    assert.match(readings[0], shown);
    assert.equal(
      readings.filter((text) => /invalid|NaN/.test(text)),
      [],
    );
    const kinds = overhear(profile.createDialect(), wire).map((text) => text.split(" ")[0]);
    assert.equal(
      kinds,
      wire.map((_, index) => (index % 2 ? "reply" : "request")),
    );
  });
}

test("a T36 is started, set, read with the one command that suffices, and stopped", async () => {
  const { get, requests } = await site("t36", { values: { torque: "10" } });
  const between = (...middle) => ["start measuring", "set time", ...middle, "stop measuring"];
  assert.equal(await get(["torque"], { correction: "1.5" }), ["8.5 Nm"]);
  assert.equal(requests(), between("read value", "get sensor"));
  await get(["speed", "power"]);
  assert.equal(requests(), between("read speed"));
  await get(["temperature", "speed"]);
  assert.equal(requests(), between("read all"));
  const [samples, messages] = await get(["samples", "messages"]);
  assert.equal([samples.split(", ").length, messages.split(", ")[0]], [60, "sensor connected"]);
});

test("a T37 that has been set goes on measuring with those parameters", async () => {
  const { get, set, requests } = await site("t37", { values: { torque: "10" } });
  await set({ correction: "4", averaging: "2", clock: "50" });
  assert.equal(requests(), ["start measuring", "set time", "set parameters", "set time"]);
  const [torque, clock] = await get(["torque", "clock"], { running: "yes" });
  assert.equal(
    [torque, clock.slice(0, 4), requests()],
    ["6 Nm", "50.0", ["read value", "get sensor", "get time"]],
  );
  await set({ measuring: "off" });
  assert.match((await failure(set({ averaging: "1.5" }))).message, "whole number");
  assert.equal(requests(), ["stop measuring"]);
  assert.match((await failure(get(["speed"], { running: "yes" }))).message, "no data");
});

test("a T42 has the T46's points, in either number format and while it streams", async () => {
  const { get, set, profile } = await site("t42", { values: { torque: "12.34" }, addresses: [0] });
  assert.equal(await get(["torque"]), ["12.3"]);
  await set({ use_float: "on", averaging: "100", measuring: "on" });
  assert.equal(await get(["torque", "averaging", "messages"]), [
    "12.34",
    "100",
    "sensor connected, service record received",
  ]);
  await set({ streaming: "on" });
  assert.equal(await get(["flags"]), ["11"]);
  assert.equal(profile.parseAddresses(undefined), [1]);
  assert.throws(() => profile.parseAddresses("1-2"), /has no address/);
});

test("the vendor protocol sets characteristics together, follows a new address, and reaches all", async () => {
  const { get, set, requests, profile } = await site("cp8501-ep", {
    addresses: [1000, 0],
    settings: { "first-parameter": "1" },
  });
  await set({ address: "30000", unit_2: "kA", info: "Ввод 1", scale_2: "1.5" });
  assert.equal(requests(), [
    "read identity",
    "set address",
    "read characteristics",
    "set characteristics",
    "set information",
  ]);
  await set({ brightness: "2" }, { address: profile.parseAddresses("all")[0] });
  const names = ["value_2", "scale_2", "info", "brightness", "value_4"];
  assert.equal(await get(names, { address: 30000, parameters: "4" }), [
    "2.5 kA",
    "1.5 kA",
    "Ввод 1",
    "2",
    "invalid",
  ]);
  assert.equal(await get(["brightness"], { address: 0 }), ["2"]);
  requests();
  for (const [changes, options, message] of [
    [{ brightness: "1", info: "x" }, { address: 0xffff }, "info has no group command"],
    [{ brightness: "1", info: "x".repeat(65) }, { address: 0 }, "only 64 fit"],
    [{ decimal_point_1: "300" }, { address: 0, force: true }, "from 0 to 255"],
  ])
    assert.match((await failure(set(changes, options))).message, message);
  assert.equal(requests(), []);
  assert.throws(() => profile.parseAddresses("32768"), /outside 0 to 32767/);
});

test("IEC values are scaled by 15,000, by each procedure, and flagged", async () => {
  const settings = { scale: "500", unit: "V", parameters: "3", "address-size": "2", "cause-size": "2" };
  const values = { value_1: "230", quality_2: "invalid", value_3: "2000" };
  const { get } = await site("cp8501-iec101", { settings, values, addresses: [4000] });
  for (const procedure of ["interrogation", "read", "poll"]) {
    const names = ["value_1", "quality_1", "value_2", "quality_3"];
    assert.equal(await get(names, { procedure }), ["230 V", "good", "invalid", "overflow"]);
  }
  assert.equal(await get(["value_1"], { scale: undefined }), ["46 %"]);
  assert.match((await failure(get(["value_1"], { scale: "0" }))).message, "more than 0");
  const bare = await site("cp8501-iec101", { settings: { asdu: "21" } });
  assert.equal(await bare.get(["quality_1"]), ["not sent"]);
});

test("neither a monitor nor a stand-in throws on a damaged frame, and the stand-in still answers", async () => {
  for (const name of NAMES) {
    const { profile, get, wire, bus, line } = await site(name);
    const names = selectPoints(profile, []);
    await get(names);
    const frames = wire.splice(0).map(bytes);
    const port = new BusTransport(bus, line);
    const damage = fc.tuple(fc.constantFrom(...frames), fc.nat(), fc.nat(255), fc.boolean(), fc.boolean());
    const survive = ([frame, at, value, isCut, isResealed]) => {
      const changed = frame
        .with(at % frame.length, value)
        .subarray(0, isCut ? 1 + (at % frame.length) : undefined);
      const sent = isResealed ? withCrc(changed.subarray(0, -2)) : changed;
      overhear(profile.createDialect(), [frames[0], sent].map(hex));
      bus.clock.advance(bus.transmit(port, sent) - bus.clock.now() + 100);
    };
    fc.assert(fc.property(damage, survive), { seed: 1, numRuns: 60 });
    assert.is((await get(names.slice(0, 1))).length, 1);
  }
});

test("a live monitor waits for a frame that the port delivers in two pieces", async () => {
  const { profile, bus, line } = await site("t45");
  const [port, lines, ending] = [new BusTransport(bus, line), [], new AbortController()];
  const watching = monitor(port, ({ text }) => lines.push(text), {
    dialect: profile.createDialect(),
    signal: ending.signal,
  });
  for (const piece of ["65 08 00 24 F4 00", "00 00 80 BB 44"]) {
    bytes(piece).forEach((byte) => port.receive(byte));
    await sleep(bus.clock, 100);
  }
  ending.abort();
  await watching;
  assert.equal(lines, ["speed: 1500 rpm at 1.000000 s"]);
});

test.run();
