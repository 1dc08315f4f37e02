// Packets are worked out from appendix A of the note, with CRCs from Python's binascii.crc_hqx.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BootloaderClient } from "../../../../host/devices/bootloaders/client.js";
import { code, customPart, failureOf, imageOf, rig, stepsOf } from "./rig.js";

const GOTO = "80 EF 00 F0";
const SMALL = customPart({ name: "small", like: "PIC18F8722", flash: "0-0x1FFF" });

/** A rig whose device has measured the baud rate, and whose `ask` includes the handshake. */
function locked(options) {
  const bench = rig("an1310", options);
  assert.is(bench.exchange("0F"), "");
  const ask = (packet) => `${bench.exchange("0F")} ${bench.exchange(packet)}`.trim();
  return { ...bench, ask };
}

test("the PIC18 model answers the nine commands", () => {
  const { ask, at, device } = locked({ part: "PIC18F452" });
  assert.is(ask("00 00 00 04"), "0F 00 05 04 01 05 05 FF 84 00 7C 00 00 9B F0 04");
  assert.is(ask("01 FE FF 3F 00 02 00 B4 6D 04"), "0F 23 05 04 31 13 04");
  assert.is(ask("05 04 00 01 00 00 01 05 0F 05 04 05 05 00 00 00 00 00 F6 4E 04"), "0F 05 04 84 40 04");
  assert.is(ask("01 00 01 00 00 05 04 00 F4 DE 04"), "0F 05 0F 05 04 05 05 00 DB F7 04");
  assert.is(ask("02 00 01 00 00 02 00 D0 AC 04"), "0F 6B 18 F7 CA 04");
  device.chip.load(imageOf({ 0xbf: "01 02", 0x140: "03" }));
  assert.is(ask("03 00 01 00 00 02 16 98 04"), "0F 03 63 30 04");
  assert.equal([at(0xbf, 2), at(0x100, 1), at(0x140, 1)], ["01 FF", "FF", "03"]);
  assert.is(ask("06 10 00 00 00 02 00 AA BB 51 6E 04"), "0F 06 C6 60 04");
  assert.is(ask("05 05 10 00 00 00 02 00 41 05 05 04"), "0F AA BB 05 05 E4 04");
  assert.is(ask("07 01 00 30 00 01 22 1C 47 04"), "0F 07 E7 70 04");
  assert.is(ask("01 01 00 30 00 01 00 19 E2 04"), "0F 22 20 05 04 04");
  device.chip.load(imageOf({ 0x7bfc: GOTO }));
  assert.equal([ask("08 08 81 04"), device.state], ["0F", "application"]);
});

test("the model is silent for a bad CRC or command, and acknowledges a write to its boot block that it skips", () => {
  const { ask, exchange, at } = locked({ part: "PIC18F452" });
  const before = at(0x7c00, 8);
  assert.equal(
    [ask("00 00 01 04"), exchange("0F"), ask("09 29 91 04"), exchange("0F")],
    ["0F", "", "0F", ""],
  );
  assert.is(ask("05 04 00 7C 00 00 01 00 00 00 00 00 00 00 00 4A 84 04"), "0F 05 04 84 40 04");
  assert.is(at(0x7c00, 8), before);
});

test("the PIC16 model counts in words and tells its ID, and one without EEPROM gives the dummy reply", () => {
  const { ask } = locked({ part: "PIC16F887" });
  assert.is(ask("00 00 00 04"), "0F 00 02 01 05 05 00 02 00 1E 00 00 05 04 01 CE CF 04");
  assert.is(ask("01 00 00 00 00 02 00 03 DE 04"), "0F FF 3F FF 3F 74 66 04");
  assert.is(locked({ part: "PIC18F46J11" }).ask("05 05 00 00 00 00 01 00 96 4A 04"), "0F 05 05 A5 50 04");
});

test("the flasher sends the note's packets, each after a handshake", async () => {
  const part = customPart({ name: "low", like: "PIC18F452", flash: "0-0x7FF", boot: "0-0x7F", entry: 0x400 });
  const { client, sent } = rig("an1310", { part, image: imageOf({ 0xc0: "01", 0x100: "02" }) });
  const image = imageOf({ 0x100: "0F 04 05 00 00 00 00 00", 0x400: GOTO, 0x300001: "22", 0xf00010: "AA BB" });
  await client.flash(1, image, { configWords: true });
  assert.equal(sent.slice(0, 5), ["0F", "0F", "00 00 00 04", "0F", "01 FE FF 3F 00 02 00 B4 6D 04"]);
  const changes = [
    "03 00 01 00 00 02 16 98 04",
    "05 04 00 01 00 00 01 05 0F 05 04 05 05 00 00 00 00 00 F6 4E 04",
    "06 10 00 00 00 02 00 AA BB 51 6E 04",
    "07 01 00 30 00 01 22 1C 47 04",
    "08 08 81 04",
  ];
  assert.equal(
    sent.filter((packet) => changes.includes(packet)),
    changes,
  );
});

test("the plan for a PIC18F87J11 is that of the note's table 4", async () => {
  const image = (seed) => imageOf({ 0: GOTO, 4: code(0x1abc, seed), 0x1fff8: code(6, seed) });
  const { client } = rig("an1310", { part: "PIC18F87J11", image: image(1) });
  const report = await client.flash(1, image(2), { configWords: true });
  assert.equal(stepsOf(report, "erase", "write"), [
    "erase flash 1f400-1f800",
    "erase flash 0-1c00",
    "erase flash 1fc00-20000",
    "write flash 1ffc0-20000",
    "write flash 0-1ac0",
    "write flash 1f7c0-1f800",
  ]);
});

test("the reset vector moves to below the boot block", async () => {
  const pic18 = rig("an1310");
  await pic18.client.flash(1, imageOf({ 0: GOTO }));
  // GOTO 0x1FC02
  assert.equal([pic18.at(0, 4), pic18.at(0x1fbfc, 4)], ["01 EF FE F0", GOTO]);

  const pic16 = rig("an1310", { part: "PIC16F887" });
  await pic16.client.flash(1, imageOf({ 0: "08 30 8A 00 00 28 11 00" }));
  // MOVLW 0x1E, MOVWF PCLATH, GOTO 0x603; and CLRF PCLATH before the four that moved
  assert.equal(
    [pic16.at(0, 6), pic16.at(0x3bf6, 10)],
    ["1E 30 8A 00 03 2E", "8A 01 08 30 8A 00 00 28 11 00"],
  );
});

test("a dump with the boot block goes back on as it is", async () => {
  const { client } = rig("an1310", { part: SMALL, image: imageOf({ 0: GOTO }) });
  const { image } = await client.dump(1, { boot: true });
  assert.is(image.read({ start: 0, end: 1 })[0], 0x01);
  assert.is((await client.flash(1, image)).result, "unchanged");
});

test("a file that cannot live with the bootloader is refused before any change", async () => {
  const refusal = async (part, pieces) => {
    const { client, device } = rig("an1310", { part });
    device.chip.cutPower = () => assert.unreachable();
    return failureOf(client.flash(1, imageOf(pieces)));
  };
  assert.match(
    await refusal(SMALL, { 0: "00 00 00 00" }),
    "UsageError: the file's reset vector cannot be moved",
  );
  assert.match(await refusal(SMALL, { 0: GOTO, 0x1bfe: "00" }), "0x1BFC-0x1BFF, which must be free");
  assert.match(await refusal(SMALL, { 0: GOTO, 0x1c00: "12 34" }), "code in the boot block (0x1C00-0x1FFF)");
  assert.match(await refusal(SMALL, { 0x300001: "22" }), /nothing to write.*--config-words/);
  assert.match(await refusal("PIC16F887", { 0: GOTO }), "more than 14 bits");
  assert.match(await refusal("PIC18F46J11", { 0: GOTO, 0xfc00: "00" }), "erased with the config words");
});

test("an update rewrites only the blocks that differ, and erases leftovers", async () => {
  const base = { 0: GOTO, 0x100: code(0x400) };
  const { client } = rig("an1310", { part: SMALL, image: imageOf({ ...base, 0x800: "01", 0x1000: "02" }) });
  const next = imageOf({ ...base, 0x800: "03" });
  assert.equal(stepsOf(await client.flash(1, next), "erase", "write"), [
    "erase flash 1bc0-1c00",
    "erase flash 1000-1040",
    "erase flash 800-840",
    "write flash 800-840",
    "write flash 1bc0-1c00",
  ]);
  assert.is((await client.flash(1, next)).result, "unchanged");
  assert.ok(stepsOf(await client.flash(1, next, { delta: false })).includes("write flash 100-500"));
});

/** The CRC's polynomial, 0x11021: a block that differs by it has the same CRC. */
const unseenChange = (bytes, at) => [0x01, 0x10, 0x21].forEach((bits, index) => (bytes[at + index] ^= bits));

test("among blocks that change, one whose CRC stays the same is still written", async () => {
  for (const offset of [0, 0x40, 0xc0]) {
    const [old, next] = [code(0x100, 1), code(0x100, 2)];
    next.set(old.subarray(offset, offset + 0x40), offset);
    unseenChange(next, offset);
    const { client, device } = rig("an1310", { part: SMALL, image: imageOf({ 0: GOTO, 0x100: old }) });
    await client.flash(1, imageOf({ 0: GOTO, 0x100: next }));
    assert.equal(device.chip.read(0x100, 0x100), next);
  }
});

test("a dump reads only what is not blank, and code whose CRC is that of a blank block", async () => {
  const bytes = new Uint8Array(0x80).fill(0xff).fill(0, 0, 0x40);
  unseenChange(bytes, 0x40);
  const { client, device, bus } = rig("an1310", { image: imageOf({ 0: GOTO, 0x8000: bytes }) });
  const { image } = await client.dump(1, { boot: true });
  assert.equal(image.read({ start: 0, end: 0x20000 }), device.chip.read(0, 0x20000));
  // All 128 KiB would take 68 s on the wire.
  assert.ok(bus.clock.now() < 10_000);
});

test("a change to the first block erases all above it first, which a reset would otherwise run into", async () => {
  const image = (byte) => imageOf({ 0: GOTO, 8: byte, 0x100: "00" });
  const { client } = rig("an1310", { part: SMALL, image: image("01") });
  assert.equal(stepsOf(await client.flash(1, image("02")), "erase"), [
    "erase flash 1bc0-1c00",
    "erase flash 100-140",
    "erase flash 0-40",
  ]);
});

test("config words need their flag, compare by their masks, and protect only after the entry is written", async () => {
  const { client, at } = rig("an1310", { part: SMALL });
  const image = imageOf({ 0: GOTO, 0x300000: "FF F2", 0x30000a: "00" });
  assert.match((await client.flash(1, image)).notes[0], "config words are left out");
  assert.is(at(0x300001, 1), "CF");
  assert.match(await failureOf(client.verify(1, image, { configWords: true })), "config differs at 0x300001");
  assert.equal(stepsOf(await client.flash(1, image, { configWords: true }), "write"), [
    "write config 300000-300002",
    "write flash 1bc0-1c00",
    "write config 30000a-30000b",
  ]);
  assert.is(at(0x300000, 2), "00 C2");
  assert.is((await client.verify(1, image, { configWords: true })).result, "verified");
});

test("config words in flash survive an update, an erase, and code in their block", async () => {
  const part = customPart({ name: "J", like: "PIC18F46J11", flash: "0-0x1FFF", config: "0x1FF8-0x1FFF" });
  const { client, at } = rig("an1310", { part, image: imageOf({ 0: GOTO, 0x1ff8: "A1 F7" }) });
  await client.flash(1, imageOf({ 0: GOTO, 4: "00", 0x1ff8: "00 F0" }));
  await client.erase(1);
  await client.flash(1, imageOf({ 0: GOTO, 0x1c00: "12" }), { configWords: true });
  assert.equal([at(0x1c00, 1), at(0x1ff8, 2)], ["12", "A1 F7"]);
});

test("a file of EEPROM data alone leaves flash be, and erase takes the EEPROM only when asked", async () => {
  const { client, at, device } = rig("an1310", { part: SMALL, image: imageOf({ 0: GOTO, 0x100: "12" }) });
  await client.flash(1, imageOf({ 0xf003ff: "07" }));
  assert.equal([at(0x100, 1), at(0xf003ff, 1), device.state], ["12", "07", "application"]);
  await client.flash(1, imageOf({ 0: GOTO, 0xf003ff: "08" }), { eeprom: false });
  await client.erase(1);
  assert.is(at(0xf003ff, 1), "07");
  await client.erase(1, { eeprom: true });
  assert.is(at(0xf003ff, 1), "FF");
});

test("a running application is left by a break through a pulse on RTS", async () => {
  const { transport, client, device } = rig("an1310", {
    part: SMALL,
    image: imageOf({ 0: GOTO }),
    client: { run: false },
  });
  const without = new BootloaderClient(transport, "an1310", { part: SMALL, breakMs: 0, retries: 0 });
  assert.match(await failureOf(without.dump(1)), /no reply at 19200 8N1.*--break/);
  const [seen, set] = [[], transport.setSignals];
  transport.setSignals = (signals) => (seen.push([signals.break, signals.rts]), set(signals));
  await client.verify(1, imageOf({ 0: GOTO }));
  assert.equal(
    [seen, device.state],
    [
      [
        [true, true],
        [true, false],
        [false, false],
      ],
      "bootloader",
    ],
  );
});

test("a part that is not built in is named by its device ID", async () => {
  const { transport } = rig("an1310", {
    part: customPart({ name: "PIC18F4550", like: "PIC18F452", deviceId: "0x1200" }),
  });
  assert.match(
    await failureOf(new BootloaderClient(transport, "an1310").dump(1)),
    "a PIC18 with device ID 0x1200; give --device",
  );
});

test.run();
