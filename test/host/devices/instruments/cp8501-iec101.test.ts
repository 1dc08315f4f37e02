import { test } from "uvu";
import * as assert from "uvu/assert";
import { DEFAULT_SIZES } from "../../../../host/devices/instruments/cp8501/iec101/asdu.js";
import { Iec101Client } from "../../../../host/devices/instruments/cp8501/iec101/client.js";
import { iec101Dialect } from "../../../../host/devices/instruments/cp8501/iec101/dialect.js";
import { Iec101StandIn } from "../../../../host/devices/instruments/cp8501/iec101/stand-in.js";
import { bytes, hex } from "../../../support/bytes.js";
import { bench, exchange, failure, overhear, scripted } from "../../../support/stand-ins.js";

/** A variable frame round a control field, an address and an ASDU. */
function variable(text) {
  const body = bytes(text);
  return hex([
    0x68,
    body.length,
    body.length,
    0x68,
    ...body,
    body.reduce((sum, byte) => sum + byte, 0) % 256,
    0x16,
  ]);
}

const [STATUS, RESET] = ["10 49 01 4A 16", "10 40 01 41 16"];
const INTERROGATION = [
  [STATUS, "10 0B 01 0C 16"],
  [RESET, "10 00 01 01 16"],
  [variable("73 01 64 01 06 01 00 00 14"), "10 20 01 21 16"],
  ["10 5A 01 5B 16", variable("28 01 64 01 07 01 00 00 14")],
  ["10 7A 01 7B 16", variable("28 01 09 01 14 01 00 00 90 33 00")],
  ["10 5A 01 5B 16", variable("08 01 64 01 0A 01 00 00 14")],
].flat();
/** 220 of 250 is 13,200 of 15,000. */
const VALUE = { address: 0, value: 13200, normalised: true, quality: 0 };

function meter(options = {}, device = new Iec101StandIn(1)) {
  const rig = bench(() => [device, new Iec101StandIn(2)], { baud: 9600, ...options });
  return { ...rig, client: new Iec101Client(rig.dialogue, 1, options.sizes) };
}

test("an interrogation resets the link, alternates the frame-count bit and fetches class 1", async () => {
  const { client, wire } = meter();
  assert.equal(await client.interrogate(), [VALUE]);
  assert.equal(wire, INTERROGATION);
});

test("a lost response is asked for with the same bit, and the command is obeyed once", async () => {
  let count = 0;
  const { client, wire } = meter({ hostFaults: { drop: () => [3, 6].includes(++count) } });
  assert.equal(await client.interrogate(), [VALUE]);
  const twice = (at) => [...INTERROGATION.slice(at, at + 2), ...INTERROGATION.slice(at, at + 2)];
  assert.equal(wire.slice(4), [
    ...twice(4),
    ...INTERROGATION.slice(6, 8),
    ...twice(8),
    ...INTERROGATION.slice(10),
  ]);
});

test("after a failure the link is reset", async () => {
  let isCut = false;
  const { client, wire } = meter({ faults: { drop: () => isCut } });
  await client.poll();
  isCut = true;
  assert.match((await failure(client.poll())).message, "no reply from node 1");
  isCut = false;
  wire.length = 0;
  assert.equal(await client.poll(), [VALUE]);
  assert.equal([wire[0], wire[2], wire[4]], [STATUS, RESET, "10 7B 01 7C 16"]);
});

test("values are right on a noisy, echoing bus", async () => {
  const faults = { corruption: 0.1, truncation: 0.1, strays: 0.3 };
  const { client } = meter({ faults, hostFaults: { ...faults, echo: true }, retries: 12, timeoutMs: 50 });
  for (let round = 0; round < 20; round++)
    assert.equal([await client.read(0), ...(await client.interrogate())], [VALUE, VALUE]);
});

test("a device may answer with E5, skip the confirmation and send objects in sequence", async () => {
  const device = scripted({
    [STATUS]: INTERROGATION[1],
    [RESET]: "E5",
    [INTERROGATION[4]]: "E5",
    "10 5B 01 5C 16": ["E5", "10 09 01 0A 16"],
    "10 7B 01 7C 16": variable("08 01 15 82 14 01 05 00 98 3A 68 C5"),
  });
  const found = await meter({}, device).client.interrogate();
  assert.equal(
    found.map(({ address, value }) => [address, value]),
    [
      [5, 15000],
      [6, -15000],
    ],
  );
});

test("an E5 inside a damaged frame is no acknowledgement", async () => {
  const device = scripted({ [STATUS]: INTERROGATION[1], [RESET]: "10 00 E5 01 16" });
  const { client, wire } = meter({}, device);
  await failure(client.poll());
  assert.is(wire.at(-2), RESET);
});

test("refusals and wrong field sizes are named", async () => {
  assert.match((await failure(meter().client.read(9))).message, '"read" with "unknown object address"');
  const { client } = meter({ sizes: { ...DEFAULT_SIZES, objectAddress: 3 } });
  assert.match((await failure(client.interrogate())).message, "object-address-size");
  const busy = scripted({ [STATUS]: INTERROGATION[1], [RESET]: "10 01 01 02 16" });
  assert.match((await failure(meter({}, busy).client.poll())).message, '"reset link" with "busy"');
});

test("the stand-in mirrors what it cannot do, with the cause", () => {
  const line = meter();
  const answerTo = (asdu) => {
    exchange(line, RESET);
    exchange(line, variable(`73 01 ${asdu}`));
    return exchange(line, "10 5A 01 5B 16");
  };
  assert.is(answerTo("2D 01 06 01 00 00 01"), variable("08 01 2D 01 6C 01 00 00 01"));
  assert.is(answerTo("64 01 03 01 00 00 14"), variable("08 01 64 01 6D 01 00 00 14"));
  assert.is(answerTo("64 01 06 09 00 00 14"), variable("08 01 64 01 6E 09 00 00 14"));
  assert.is(answerTo("64 01 06 01 00 00 15"), variable("08 01 64 01 47 01 00 00 15"));
  assert.is(exchange(line, "10 42 01 43 16"), "10 0F 01 10 16");
  assert.is(exchange(line, "10 49 01 4B 16"), "");
  assert.is(exchange(line, variable("44 FF 64 01 06 FF 00 00 14")), "");
  assert.is(exchange(line, "10 7A 01 7B 16"), INTERROGATION[7]);
});

test("the monitor puts link functions and ASDUs into words", () => {
  const traffic = [
    "E5",
    RESET,
    "E5",
    ...INTERROGATION.slice(4, 7),
    variable("08 01 0D 01 05 01 00 00 00 00 5C 43 81"),
  ];
  assert.equal(overhear(iec101Dialect(DEFAULT_SIZES), traffic), [
    "noise 1 bytes that are no frame",
    "request 1 reset link",
    "reply 1 acknowledged, or no data",
    "request 1 send, FCB 1: interrogation, activation, qualifier 20",
    "reply 1 acknowledged, ACD",
    "request 1 request class 1, FCB 0",
    "reply 1 data: float value, requested, object 0 = 220 (invalid, overflow)",
  ]);
});

test.run();
