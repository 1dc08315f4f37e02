// Frames are worked out from section 2.2 of the note.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BootloaderClient } from "../../../../host/devices/bootloaders/client.js";
import { partNamed } from "../../../../host/devices/bootloaders/parts.js";
import { code, customPart, failureOf, imageOf, rig } from "./rig.js";

const APP = { 0x8000: "9D 20 FD", 0xfbf4: "CC 80 00" };
const LARGE = customPart({
  name: "MC9S08QE128",
  like: "MC9S08AC32",
  flash: ["0xF000-0xFFFF", "0x18000-0x181FF"],
});
const letters = (sent) => sent.map((frame) => String.fromCharCode(parseInt(frame.slice(9, 11), 16))).join("");

test("the model answers each command as the note says", () => {
  const { exchange, device, at } = rig("hcs08", { addresses: [7], image: imageOf(APP) });
  assert.is(exchange("07 2B 01 49 AA 55"), "");
  assert.is(exchange("07 2B 01 56 AA 55"), "");
  assert.is(exchange("07 2B 01 49 AA 55"), "07 2B 0B 4D 43 39 53 30 38 41 43 33 32 00 AA 55");
  assert.is(exchange("07 2B 04 52 FB F4 03 AA 55"), "07 2B 03 CC 80 00 AA 55");
  assert.is(exchange("07 2B 03 45 80 00 AA 55"), "07 AB 04 AA 55");
  assert.is(exchange("07 2B 01 42 AA 55"), "");
  assert.is(at(0xfbf4, 3), "FF FF FF");
  assert.is(exchange("07 2B 03 45 81 FF AA 55"), "07 2B 00 AA 55");
  assert.is(at(0x8000, 3), "FF FF FF");
  assert.is(exchange("07 2B 07 57 FB F4 03 CC 81 92 AA 55"), "07 2B 00 AA 55");
  assert.is(exchange("07 2B 03 45 FC 00 AA 55"), "07 AB 04 AA 55");
  assert.is(exchange("08 2B 01 49 AA 55"), "");
  assert.is(exchange("07 2B 0E 01 00 F8 77"), "");
  assert.is(exchange("07 2B 01 47 AA 55"), "");
  assert.equal([device.state, at(0xfbf4, 3)], ["application", "CC 81 92"]);
});

test("the model reports a byte that is programmed twice", () => {
  const { exchange, bus, at } = rig("hcs08");
  exchange("01 2B 05 57 80 00 01 F0 AA 55");
  exchange("01 2B 05 57 80 00 01 3F AA 55");
  assert.equal(
    [at(0x8000, 1), bus.violations.map(({ detail }) => detail)],
    ["30", ["a write at 0x8000 is to flash that is not erased"]],
  );
});

test("an update identifies before B, erases the vectors first and writes them last", async () => {
  const { client, sent } = rig("hcs08");
  await client.flash(1, imageOf(APP));
  assert.match(letters(sent), /^VIBIE{63}WRWRG$/);
  assert.equal(sent.slice(0, 3), ["01 2B 01 56 AA 55", "01 2B 01 49 AA 55", "01 2B 01 42 AA 55"]);
  assert.is(sent[5], "01 2B 03 45 FA 00 AA 55");
  assert.equal(sent.slice(-5), [
    `01 2B 44 57 80 00 40 9D 20 FD ${"FF ".repeat(61)}AA 55`,
    "01 2B 04 52 80 00 40 AA 55",
    `01 2B 44 57 FB C0 40 ${"FF ".repeat(52)}CC 80 00 ${"FF ".repeat(9)}AA 55`,
    "01 2B 04 52 FB C0 40 AA 55",
    "01 2B 01 47 AA 55",
  ]);
});

test("a part with more than 64 KiB gets 24-bit addresses", async () => {
  const { client, sent, at } = rig("hcs08", { part: LARGE });
  await client.flash(1, imageOf({ 0x18040: "12", 0xfbf4: "CC F0 00" }));
  const frames = [
    "01 2B 04 45 00 FA 00 AA 55",
    `01 2B 45 57 01 80 40 40 12 ${"FF ".repeat(63)}AA 55`,
    "01 2B 05 52 01 80 40 40 AA 55",
  ];
  assert.equal([sent.filter((frame) => frames.includes(frame)), at(0x18040, 1)], [frames, "12"]);
});

test("flash that starts inside a page is written from its first byte", async () => {
  const { client, at, bus } = rig("hcs08", { part: "MC9S08AC60" });
  await client.flash(1, imageOf({ 0x0870: "01", 0x17ff: "02", 0x1860: "03" }));
  assert.equal([at(0x870, 1), at(0x17ff, 1), at(0x1860, 1), bus.violations], ["01", "02", "03", []]);
});

test("of a combined file only user code is written, and verify compares all but the don't-care range", async () => {
  const part = customPart({ name: "MC9S08AC32", like: "MC9S08AC32", flash: "0xF800-0xFFFF" });
  const combined = (app, boot, trim) =>
    imageOf({ 0xf800: app, 0xfbf4: "CC F8 00", 0xfc00: boot, 0xffbe: trim });
  const { client, at, bus, device } = rig("hcs08", { part, image: combined("01", "B0", "11") });
  const { notes } = await client.flash(1, combined("02", "B1", "22"));
  assert.equal([at(0xf800, 1), at(0xfc00, 1), at(0xffbe, 1), bus.violations], ["02", "B0", "11", []]);
  assert.match(notes[0], "boot block (0xFC00-0xFFFF) is left out");
  assert.is((await client.verify(1, combined("02", "B0", "22"))).result, "verified");
  assert.match(
    await failureOf(client.verify(1, combined("02", "B1", "11"))),
    "boot block flash differs at 0xFC00: it has B0, not B1",
  );
  assert.is(device.state, "application");
  assert.is((await client.verify(1, combined("02", "B1", "11"), { skipBoot: true })).result, "verified");
});

test("a file or a name for another part leaves the node running", async () => {
  const { client, device, transport, sent } = rig("hcs08", {
    part: "MC9S08AC16",
    image: imageOf({ 0xfbf4: "CC C0 00" }),
  });
  assert.match(
    await failureOf(client.flash(1, imageOf(APP))),
    /UsageError: .* 0x8000-0x8002, where a MC9S08AC16 has no memory/,
  );
  const other = new BootloaderClient(transport, "hcs08", { part: partNamed("MC9S08AC32") });
  assert.match(await failureOf(other.flash(1, imageOf(APP))), "it is a MC9S08AC16, not a MC9S08AC32");
  assert.equal([letters(sent), device.state], ["VIGVIG", "application"]);
});

test("a lost B is sent again, and a write that is damaged unnoticed is repaired", async () => {
  let isFirst = true;
  const drop = (frame) => frame[3] === 0x42 && isFirst && !(isFirst = false);
  const { client, device, bus, at } = rig("hcs08", { part: LARGE, faults: { drop } });
  let isSpoilt = false;
  bus.onTransmission = ({ bytes }) => {
    if (bytes[3] === 0x57 && !isSpoilt) isSpoilt = !!(bytes[8] ^= 0x40);
  };
  await client.flash(1, imageOf({ 0xf000: "81", 0xf200: code(64), 0xfbf4: "CC F0 00" }));
  assert.equal([isFirst, isSpoilt, at(0xf000, 1), device.state], [false, true, "81", "application"]);
});

test("the constant can be sent in the other order, which the model follows", async () => {
  const { client, sent, exchange } = rig("hcs08", { client: { constant: 0x55aa } });
  await client.erase(1, { dryRun: true });
  assert.equal(sent, ["01 2B 01 56 55 AA", "01 2B 01 49 55 AA", "01 2B 01 47 55 AA"]);
  assert.is(exchange("01 2B 01 56 55 AA 01 2B 04 52 80 00 01 55 AA"), "01 2B 01 FF 55 AA");
  assert.is(exchange("01 2B 01 49 12 34"), "");
});

test("a node that takes B only from its application is restarted first", async () => {
  const drop = (frame) => frame[3] === 0x42 && device.state !== "application";
  const { client, device, sent, at } = rig("hcs08", {
    image: imageOf({ 0xfbf4: "CC 90 00" }),
    faults: { drop },
  });
  await client.flash(1, imageOf(APP));
  assert.match(letters(sent), /^VIBIEBIEGBIE+WRWRG$/);
  assert.equal([at(0xfbf4, 3), device.state], ["CC 80 00", "application"]);
});

test("a node whose replies never arrive is not left stopped", async () => {
  const { client, device } = rig("hcs08", { image: imageOf(APP), adapter: { faults: { loss: 1 } } });
  assert.match(await failureOf(client.flash(1, imageOf(APP))), "no reply at 19200 8E1");
  assert.is(device.state, "application");
});

test("a verify that is cancelled restarts the node", async () => {
  const controller = new AbortController();
  const { client, device } = rig("hcs08", {
    image: imageOf(APP),
    client: { signal: controller.signal, onProgress: (fraction) => fraction > 0 && controller.abort() },
  });
  assert.match(await failureOf(client.verify(1, imageOf(APP))), "AbortError");
  assert.is(device.state, "application");
});

test("fill where a part has no memory is ignored", async () => {
  const { client, at } = rig("hcs08", { part: LARGE });
  await client.flash(1, imageOf({ 0xeffe: "FF FF 12", 0x10000: "FF" }));
  assert.is(at(0xf000, 1), "12");
});

test.run();
