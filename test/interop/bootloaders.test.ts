import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BootloaderClient } from "../../host/devices/bootloaders/client.js";
import { blankOf } from "../../host/devices/bootloaders/part.js";
import { encodeImageFile } from "../../host/base/hex/formats.js";
import { SparseImage } from "../../host/base/hex/image.js";
import { loadImageFile } from "../../host/base/hex/load.js";
import { serveBus } from "../../host/sim/serve.js";
import { code, customPart, imageOf, rig } from "../host/devices/bootloaders/rig.js";
import { hex } from "../support/bytes.js";
import { root, scratchFolder } from "../support/cli.js";
import { emulatePic } from "../support/gpsim.js";
import { ptyTo, run, stopAll, until } from "../support/processes.js";
import { needingVariable, PYTHON } from "../support/programs.js";

const withClient = needingVariable(test, "AN1310_PYTHON");
test.after.each(stopAll);

withClient(
  "an1310-python programs the simulated PIC16F887, and moves the reset vector as the flasher does",
  async () => {
    const image = imageOf({ 0: "00 30 8A 00 20 28 00 00", 0x40: code(640) });
    const file = join(scratchFolder(), "app.hex");
    writeFileSync(file, encodeImageFile(image, file));
    const [theirs, ours] = [0, 1].map(() => rig("an1310", { part: "PIC16F887", line: { baud: 115200 } }));
    const served = await serveBus(theirs.bus, { host: "127.0.0.1", port: 0, line: theirs.simulation.line });
    try {
      const driver = join(root, "test/interop/an1310-client.py");
      const { stdout, stderr } = await run(PYTHON, [
        driver,
        process.env.AN1310_PYTHON,
        await ptyTo(served.url),
        file,
      ]);
      assert.equal([stdout, stderr], ["PIC16F887\n", ""]);
      await until("the application", () => theirs.device.state === "application");
    } finally {
      await served.close();
    }
    await ours.client.flash(1, image);
    const vectors = ({ at }) => [at(0, 8), at(0x3bf6, 10)];
    assert.equal(
      [theirs.at(0x40, 640), vectors(theirs), theirs.bus.violations],
      [hex(code(640)), vectors(ours), []],
    );
  },
);

// Each application puts 0xA5 into register 0x70. gpsim has no device ID, stops at a watchdog reset, and does not give
// a PIC18 its EEPROM data in the next instruction.
const EMULATED = [
  {
    protocol: "an1310",
    variable: "AN1310_PIC16F887_HEX",
    part: customPart({ name: "p16f887", like: "PIC16F887" }),
    config: { 0x400e: "F2 2F" },
    app: { 0: "00 30 8A 00 20 28 00 00", 0x40: "A5 30 F0 00 22 28", 0x4200: "12 00 34 00" },
  },
  {
    protocol: "an1310",
    variable: "AN1310_PIC18F452_HEX",
    part: customPart({ name: "p18f452", like: "PIC18F452" }),
    config: { 0x300001: "22 0F 0E" },
    app: { 0: "80 EF 00 F0", 0x100: "A5 0E 70 6E FF D7" },
  },
  {
    protocol: "an851",
    variable: "AN851_PIC16F877A_HEX",
    part: customPart({ name: "p16f877a", like: "PIC16F877A", flash: "0-0x7FF" }),
    config: { 0x400e: "7A 3F", 0x43fe: "FF 00" },
    app: { 0x200: "A5 30 F0 00 02 29" },
  },
];

for (const { protocol, variable, part, config, app } of EMULATED) {
  needingVariable(test, variable)(
    `Microchip's ${protocol} firmware on a ${part.name} in gpsim takes an application, and starts it`,
    async () => {
      const blank = SparseImage.of(0, SparseImage.EMPTY.read(part.flash[0], blankOf(part, "flash")));
      const memory = blank.overlaid(loadImageFile(process.env[variable]).image).overlaid(imageOf(config));
      const leftover = imageOf({ 0x480: code(0x100, 2) });
      const { transport, register } = await emulatePic(
        part.name,
        protocol === "an851" ? memory.overlaid(leftover) : memory,
      );
      const client = new BootloaderClient(transport, protocol, { part, retries: 0 });
      const image = imageOf({ ...app, 0x300: code(100) });
      await new BootloaderClient(transport, protocol, { part, retries: 0, run: false }).flash(1, image);
      await client.verify(1, image);
      assert.is(await register(0x70), 0xa5);
    },
  );
}

test.run();
