// Transfers are worked out from the note's table 1.
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BootloaderClient } from "../../../../host/devices/bootloaders/client.js";
import { openLinuxI2c } from "../../../../host/bus/transport/i2c-linux.js";
import { bytes, hex } from "../../../support/bytes.js";
import { scratchFolder } from "../../../support/cli.js";
import { customPart, failureOf, imageOf, rig } from "./rig.js";

const blanks = (words) => Array(words).fill("3F FF").join(" ");

test("the model obeys the six commands, with the high byte first", () => {
  const { device, at, bus } = rig("an1302");
  const transfer = (write, length = 0) => hex(device.transfer(bytes(write), length));
  transfer("01 02 00");
  transfer(`02 F1 23 ${blanks(7)}`);
  assert.equal([transfer("05", 1), transfer("01", 2), at(0x400, 2)], ["00", "02 08", "23 31"]);
  transfer("01 02 00");
  assert.equal([transfer("03", 16), transfer("01", 2)], [`31 23 ${blanks(7)}`, "02 08"]);
  transfer("01 02 00");
  assert.equal([transfer("04", 1), transfer("01", 2), at(0x400, 2)], ["00", "02 20", "FF 3F"]);
  assert.equal([transfer("06", 1), device.state], ["00", "bootloader"]);
  transfer("01 1F F8");
  transfer(`02 ${blanks(7)} 34 55`);
  transfer("05", 1);
  assert.equal([transfer("06", 1), device.state, bus.violations], ["00", "application", []]);
});

test("an update erases the application flag first, and writes it once the rest has been read back", async () => {
  const part = customPart({ name: "small", like: "PIC16F1937", flash: "0-0x47F" });
  const { device } = rig("an1302", { part });
  const seen = [];
  const transfer = async (address, write, length) => {
    seen.push(`${address.toString(16)}: ${hex(write)}${length ? ` <${length}` : ""}`);
    return device.transfer(write, length);
  };
  await new BootloaderClient({ name: "bus", transfer }, "an1302", { part }).flash(
    0x50,
    imageOf({ 0x400: "23 31" }),
  );
  const expected = [
    ...["01 02 00", "01 <2"],
    ...["01 02 20", "01 <2", "04 <1", "01 02 00", "01 <2", "04 <1"],
    ...["01 02 00", `02 31 23 ${blanks(7)}`, "01 <2", "05 <1", "01 02 00", "03 <16"],
    ...["01 02 38", `02 ${blanks(7)} 34 55`, "01 <2", "05 <1", "01 02 38", "03 <16"],
    "06 <1",
  ];
  assert.equal(
    seen,
    expected.map((line) => `50: ${line}`),
  );
});

test("a pointer that is damaged on the bus never leads an erase or a write into the boot block", async () => {
  const { device, bus, at } = rig("an1302");
  let pointers = 0;
  const transfer = async (_, write, length) => {
    if (write.length === 3 && ++pointers % 3 === 0) write[1] = 0;
    return device.transfer(write, length);
  };
  await new BootloaderClient({ name: "bus", transfer }, "an1302").flash(1, imageOf({ 0x400: "23 31" }));
  assert.equal([at(0x400, 2), bus.violations], ["23 31", []]);
});

test("devices share a bus, an absent one is named, and the flag's word must be free", async () => {
  const { client, simulation } = rig("an1302", { addresses: [0x50, 0x51] });
  assert.match(await failureOf(client.erase(0x52)), "no acknowledge on sim:");
  assert.match(
    await failureOf(client.flash(0x50, imageOf({ 0x3ffe: "00 28" }))),
    "free for the application flag",
  );
  await client.flash(0x51, imageOf({ 0x400: "00 2A" }));
  assert.equal(
    simulation.devices.map(({ state }) => state),
    ["bootloader", "application"],
  );
});

test("the Linux adapter makes one combined transfer, and tells a silent device from a missing bus", async () => {
  const folder = scratchFolder();
  const script = `#!/bin/sh
echo "$@" > ${folder}/arguments
case "$2 $3" in
  "1 w1@80") echo "0x02 0xf8";;
  "1 "*) echo "Error: Sending messages failed: Remote I/O error" >&2; exit 1;;
  *) echo "Error: Could not open file /dev/i2c-$2: Permission denied" >&2; exit 1;;
esac
`;
  writeFileSync(join(folder, "i2ctransfer"), script);
  chmodSync(join(folder, "i2ctransfer"), 0o755);
  process.env.PATH = `${folder}${delimiter}${process.env.PATH}`;
  assert.is(hex(await openLinuxI2c("/dev/i2c-1").transfer(0x50, bytes("01"), 2)), "02 F8");
  assert.is(readFileSync(join(folder, "arguments"), "utf8"), "-y 1 w1@80 1 r2\n");
  assert.is(await openLinuxI2c("/dev/i2c-1").transfer(0x51, bytes("01"), 2), undefined);
  assert.match(
    await failureOf(openLinuxI2c("/dev/i2c-2").transfer(0x50, bytes("01"), 2)),
    /BusError: cannot use \/dev\/i2c-2: .*join the i2c group/,
  );
});

test.run();
