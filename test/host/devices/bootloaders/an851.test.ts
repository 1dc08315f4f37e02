// Packets are worked out from the note's table A-1 and its listings.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BootloaderClient } from "../../../../host/devices/bootloaders/client.js";
import { BootloaderLink } from "../../../../host/devices/bootloaders/link.js";
import { An851Commands } from "../../../../host/devices/bootloaders/an851/protocol.js";
import { hex } from "../../../support/bytes.js";
import { customPart, failureOf, imageOf, rig, stepsOf } from "./rig.js";

const WRITE = "0F 0F 02 01 00 02 00 05 0F 05 04 05 05 00 00 00 00 DF 05 04 04";
const CLEAR_FLAG = "0F 0F 05 05 01 FF 00 00 00 FB 04";
const RESET = "0F 0F 00 00 00 04";

test("the PIC18 model answers every command", () => {
  const { exchange, at, device } = rig("an851");
  assert.is(exchange("0F 0F 00 02 FE 04"), "0F 0F 00 02 09 00 F5 04");
  assert.is(exchange("0F 0F 00 02 FF 04"), "");
  assert.is(exchange(WRITE), "0F 0F 02 FE 04");
  // Replicate. Its checksum lands on the first byte of the buffer's data.
  assert.is(exchange("0F 0F 02 01 08 02 00 F3 04"), "0F 0F 02 FE 04");
  assert.is(at(0x200, 16), "0F 04 05 00 00 00 00 DF F3 04 05 00 00 00 00 DF");
  const read = "0F 0F 01 03 00 02 00 05 0F 05 04 05 05 E2 04";
  assert.equal([exchange("0F 0F 01 03 00 02 00 FA 04"), exchange("0F 0F 04")], [read, read]);
  device.chip.load(imageOf({ 0x27f: "01 02" }));
  assert.is(exchange("0F 0F 03 02 00 02 00 F9 04"), "0F 0F 03 FD 04");
  assert.equal([at(0x200, 1), at(0x27f, 2)], ["FF", "FF 02"]);
  assert.is(exchange("0F 0F 07 01 01 00 30 FF C8 04"), "0F 0F 07 F9 04");
  assert.is(exchange("0F 0F 06 01 01 00 30 C8 04"), "0F 0F 06 01 01 00 30 27 A1 04");
  assert.equal([exchange(RESET), device.state], ["", "bootloader"]);
  assert.is(exchange(CLEAR_FLAG), "0F 0F 05 05 FB 04");
  assert.is(exchange("0F 0F 05 04 01 FF 00 00 FC 04"), "0F 0F 05 04 01 FF 00 00 00 FC 04");
  assert.equal([exchange(RESET), device.state], ["", "application"]);
});

test("the PIC16 model counts in words, erases as it writes, and has no erase or config", () => {
  const { exchange, bus } = rig("an851", { part: "PIC16F877A" });
  exchange("0F 0F 02 01 00 01 00 00 00 00 00 00 00 00 00 FC 04");
  assert.is(exchange("0F 0F 02 01 00 01 00 34 12 FF FF 00 00 00 00 B8 04"), "0F 0F 02 FE 04");
  assert.is(exchange("0F 0F 01 02 00 01 00 FC 04"), "0F 0F 01 02 00 01 00 34 12 FF 3F 78 04");
  assert.equal(
    [exchange("0F 0F 03 01 00 01 00 FB 04"), exchange("0F 0F 06 01 01 00 30 C8 04"), bus.violations],
    ["", "", []],
  );
});

test("an update clears the boot flag last, and resets", async () => {
  const { client, sent } = rig("an851", {
    part: customPart({ name: "small", like: "PIC18F452", flash: "0-0x27F" }),
  });
  await client.flash(1, imageOf({ 0x200: "0F 04 05 00 00 00 00 DF" }));
  const readFlag = "0F 0F 05 04 01 FF 00 00 FC 04";
  assert.equal(sent, [
    "0F 0F 00 02 FE 04",
    "0F 0F 01 02 FE FF 3F C1 04",
    readFlag,
    readFlag,
    "0F 0F 03 02 00 02 00 F9 04",
    WRITE,
    "0F 0F 01 08 00 02 00 F5 04",
    CLEAR_FLAG,
    readFlag,
    RESET,
  ]);
});

test("a boot flag that was cleared without a reset is set again first", async () => {
  const { client, exchange } = rig("an851");
  exchange(CLEAR_FLAG);
  const plan = await client.flash(1, imageOf({ 0x200: "00" }), { dryRun: true });
  assert.equal([stepsOf(plan)[0], hex(plan.steps[0].bytes)], ["write EEPROM f000ff-f00100", "FF"]);
});

test("a PIC16 is cleared by replication, with a checksum that equals the byte it lands on", async () => {
  const part = customPart({ name: "small", like: "PIC16F877A", flash: "0-0x2FF" });
  const { client, sent, device, simulation } = rig("an851", {
    part,
    image: imageOf({ 0x200: "00 00", 0x280: "00 00" }),
  });
  simulation.callBootloaders();
  await client.erase(1);
  const writes = sent.filter((packet) => packet.startsWith("0F 0F 02"));
  assert.equal(writes.slice(1), [
    "0F 0F 02 08 40 01 B6 FF 04",
    "0F 0F 02 08 20 01 D6 FF 04",
    "0F 0F 02 08 00 01 F6 FF 04",
  ]);
  assert.ok(device.chip.isBlank(0x200, 0x100));
});

test("repeat is an empty packet", async () => {
  const { transport, sent } = rig("an851");
  const commands = new An851Commands(new BootloaderLink(transport));
  assert.is(await commands.version(), "0.9");
  assert.equal([hex(await commands.repeat()), sent[1]], ["00 02 09 00", "0F 0F 04"]);
});

test("a PIC16 must be named, and a PIC18 is found by its ID", async () => {
  const unnamed = (part) =>
    new BootloaderClient(rig("an851", { part }).transport, "an851").dump(1, {
      ranges: [{ start: 0, end: 2 }],
    });
  assert.match(await failureOf(unnamed("PIC16F877A")), /it is a PIC16; give --device .*PIC16F877A/);
  assert.is((await unnamed("PIC18F8720")).part, "PIC18F8720");
});

test("vectors in the boot block are left out, but an application that was linked at 0 is refused", async () => {
  const { client, at, simulation, bus } = rig("an851");
  await client.flash(1, imageOf({ 0: "00 EF 01 F0", 0x200: "01" }));
  simulation.callBootloaders();
  const unrelocated = imageOf({ 0x1fe: "01 02 03 04" });
  assert.match(await failureOf(client.flash(1, unrelocated)), /UsageError: .*--skip-boot/);
  assert.is(at(0x200, 1), "01");
  await client.flash(1, unrelocated, { skipBoot: true });
  assert.equal([at(0x200, 2), bus.violations], ["03 04", []]);
});

test("an application with its only reset vector at 0 is refused, as the bootloader would jump past it", async () => {
  const { client, device } = rig("an851");
  assert.match(
    await failureOf(client.flash(1, imageOf({ 0: "00 EF 3F F0", 0x7e00: "FF D7" }))),
    "UsageError: the file has a reset vector at 0 and none at 0x0200",
  );
  assert.is(device.state, "bootloader");
});

test("a dump says so if the boot flag keeps the application from starting", async () => {
  const { client, exchange } = rig("an851");
  const notes = async () => (await client.dump(1, { ranges: [{ start: 0, end: 2 }] })).notes;
  assert.match((await notes())[0], "the flag at 0xF000FF keeps the device in its bootloader");
  exchange(CLEAR_FLAG);
  assert.equal(await notes(), []);
});

test.run();
