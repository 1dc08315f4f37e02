// What the emulated chip adds to rp2040js, driven through its registers. Addresses and bits are the RP2040 Datasheet's.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulate } from "../../../host/index.js";
import { Chip } from "../../../host/sim/rp2040/chip.js";
import { Code } from "../../../host/sim/rp2040/cpu.js";
import { loadFirmware } from "../../../host/sim/rp2040/firmware.js";
import { VirtualClock } from "../../../host/base/time/virtual-clock.js";
import { range, scratchFile } from "../../support/apps.js";
import { runCli } from "../../support/cli.js";
import { uf2Of } from "../../support/uf2.js";

const [UART, SSI, CHIP_SELECT, WATCHDOG] = [0x40034000, 0x18000000, 0x4001800c, 0x40058000];
const [LOOP, BKPT] = [0xe7fe, 0xbe00];

/** A ROM that runs `code` at a reset, and whose HardFault handler is a breakpoint, as the SDK's is. */
function romOf(code) {
  const rom = Buffer.alloc(0x4000);
  [0x20042000, 0x101, 0, 0x81].forEach((word, index) => rom.writeUInt32LE(word, 4 * index));
  rom.write("Mu\x01", 0x10);
  rom.writeUInt16LE(BKPT, 0x80);
  rom.set(new Uint8Array(Uint16Array.from(code).buffer), 0x100);
  return rom;
}

function start(code = [LOOP], options = {}) {
  const clock = new VirtualClock();
  const flash = new Uint8Array(0x200000);
  const chip = new Chip(clock, {
    code: new Code(romOf(code), flash.subarray(0, 0)),
    flash,
    mustRunOn: () => false,
    ...options,
  });
  const write = (address, ...values) => {
    chip.post(() => values.forEach((value) => chip.memory.writeUint32(address, value)));
    clock.advance(0.1);
  };
  return { clock, chip, write, read: (address) => chip.memory.readUint32(address) };
}

/** 9600 8E1 at 125 MHz, with FIFOs. */
function openUart({ write }) {
  Object.entries({ 0x24: 813, 0x28: 51, 0x2c: 0x76, 0x30: 0x301 }).forEach(([at, value]) =>
    write(UART + +at, value),
  );
}

test("the UART sends a character in its time, takes 33 at once, and is busy until the last stop bit", () => {
  const rig = start();
  const { chip, clock, read } = rig;
  const sent = [];
  openUart(rig);
  chip.uarts[0].onSend = (byte) => sent.push([byte, chip.time]);
  rig.write(UART, ...range(1, 40));
  assert.equal(
    [chip.uarts[0].line, read(UART + 0x18)],
    [{ baud: 9600, parity: "even", dataBits: 8, stopBits: 1 }, 0x38],
  );
  clock.advance(sent[0][1] + (32.8 * 11000) / 9600 - clock.now());
  assert.is(read(UART + 0x18), 0x98);
  clock.advance(0.4);
  assert.equal([read(UART + 0x18), sent.map(([byte]) => byte)], [0x90, range(1, 33)]);
  assert.is((sent[32][1] - sent[0][1]).toFixed(3), ((32 * 11000) / 9600).toFixed(3));
});

test("the UART keeps 32 characters, marks an overrun, and times out after 32 bits", () => {
  const rig = start();
  const [uart] = rig.chip.uarts;
  openUart(rig);
  range(1, 34).forEach((byte) => uart.receive(byte));
  assert.equal(
    range(1, 32).map(() => rig.read(UART)),
    range(1, 32),
  );
  uart.receive(35);
  const hasTimedOut = (ms) => (rig.clock.advance(ms), rig.read(UART + 0x3c) & 0x40);
  assert.equal([hasTimedOut(3), hasTimedOut(0.6), rig.read(UART)], [0, 0x40, 0x800 | 35]);
});

test("flash is programmed and erased only after a write enable", () => {
  const done = [];
  const cells = { program: (at, bytes) => done.push([at, ...bytes]), erase: (...place) => done.push(place) };
  const { write } = start([LOOP], { cells });
  const command = (...bytes) => {
    write(CHIP_SELECT, 0x200);
    write(SSI + 0x60, ...bytes);
    write(CHIP_SELECT, 0x300);
  };
  for (const bytes of [[2, 1, 0, 0, 9], [6], [2, 1, 2, 0, 7, 8], [0x20, 0, 0, 0], [6], [0x20, 1, 0x23, 0x45]])
    command(...bytes);
  assert.equal(done, [
    [0x10200, 7, 8],
    [0x12000, 4096],
  ]);
});

const FAULTS = {
  // MOVS r0, #1; LSLS r0, #29; ADDS r0, #n; and then the access.
  "an unaligned word": [[0x2001, 0x0740, 0x3002, 0x6801], "unaligned access of 4 bytes at 0x20000002"],
  "an unaligned halfword": [[0x2001, 0x0740, 0x3001, 0x8001], "unaligned access of 2 bytes at 0x20000001"],
  "an unmapped address": [[0x2003, 0x0740, 0x6801], "60000000"],
  "an undefined instruction": [[0xde00], "undefined instruction"],
  "a branch to ARM code": [[0x2040, 0x4700], "without the Thumb bit"],
};
for (const [name, [code, detail]] of Object.entries(FAULTS)) {
  test(`${name} is a HardFault, after which only the watchdog helps`, () => {
    const [faults, resets] = [[], []];
    const { chip, clock, write } = start(code, {
      onWatchdog: (kept) => (
        resets.push([Math.round(chip.time), kept.reason, kept.scratchData[0]]),
        chip.halt()
      ),
    });
    chip.cpu.onFault = (text) => faults.push(text);
    write(WATCHDOG + 0x0c, 77);
    // It counts down twice a microsecond.
    write(WATCHDOG + 0x04, 100_000);
    write(WATCHDOG, 1 << 30);
    clock.advance(200);
    assert.equal([faults.length, chip.cpu.isLockedUp, resets], [1, true, [[50, 1, 77]]]);
    assert.match(faults[0], detail);
  });
}

function firmwareOf(mark) {
  const image = Buffer.alloc(1024);
  image.writeUInt32LE(0x20042000, 0x100);
  image.write(mark, 0x200);
  return image;
}

/** With one loadable segment, as the ELF specification lays a 32-bit file out. */
function elfOf(bytes, address) {
  const header = Buffer.alloc(84);
  header.write("\x7fELF\x01\x01");
  Object.entries({ 28: 52, 42: 32 | (1 << 16), 52: 1, 56: 84, 64: address, 68: bytes.length }).forEach(
    ([at, word]) => header.writeUInt32LE(word, +at),
  );
  return Buffer.concat([header, bytes]);
}

const espruino = firmwareOf("ESPR_RP2040_PICO");
const files = (firmware, rom = romOf([LOOP])) => ({
  firmware: scratchFile("firmware", firmware),
  bootRom: scratchFile("rom", rom),
});

test("firmware and ROM are read from each kind of file, and name their board", () => {
  for (const file of [espruino, uf2Of(espruino), elfOf(espruino, 0x10000000)]) {
    const { board, code } = loadFirmware(files(file, elfOf(romOf([LOOP]), 0)));
    assert.equal(
      [board.name, espruino.equals(code.firmware), romOf([LOOP]).equals(code.rom)],
      ["rp2040", true, true],
    );
  }
  assert.is(loadFirmware(files(firmwareOf("Welcome to Kaluma"))).board.name, "kaluma-pico");
});

test("a missing or wrong file is named, with where to get the right one", async () => {
  const [engines, rom] = [/kaluma\.io.*espruino\/Espruino/, /raspberrypi\/pico-bootrom-rp2040/];
  const { firmware, bootRom } = files(espruino);
  const cases = [
    [{ firmware }, "needs its boot ROM too", rom],
    [{ bootRom }, "needs its firmware too", engines],
    [{ firmware: "none.uf2", bootRom }, "cannot read none.uf2", engines],
    [{ firmware, bootRom: firmware }, "is not the RP2040's boot ROM", rom],
    [{ firmware: bootRom, bootRom }, "is not firmware for an RP2040", engines],
    [files(""), "is not firmware for an RP2040", engines],
    [files(uf2Of(espruino, 0x26000)), "is not firmware for an RP2040", engines],
    [files(uf2Of(espruino).subarray(0, 1024)), "is damaged (it is cut short)", engines],
    [files(elfOf(espruino, 0x10000000).subarray(0, 40)), "is damaged", engines],
    [files(firmwareOf("MicroPython")), "is neither Espruino nor Kaluma", engines],
    [{ firmware, bootRom, board: "joltjs" }, "this firmware is for the board rp2040", /not for joltjs/],
    [{ firmware, bootRom }, "node 1 did not start", /--usb/],
  ];
  for (const [options, cause, advice] of cases) {
    const message = await simulate({ addresses: [1], ...options }).then(
      assert.unreachable,
      (error) => error.message,
    );
    assert.match(message, cause);
    assert.match(message, advice);
  }
  const { status, stderr } = await runCli([
    "sim",
    "-a",
    "1",
    "--listen",
    "127.0.0.1:0",
    "--firmware",
    firmware,
  ]);
  assert.equal([status, stderr.trim().split("\n").length], [2, 1]);
});

test.run();
