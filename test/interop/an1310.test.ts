import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { encodeImageFile } from "../../host/image/formats.js";
import { serveBus } from "../../host/sim/serve.js";
import { code, imageOf, rig } from "../host/bootloaders/rig.js";
import { hex } from "../support/bytes.js";
import { root, scratchFolder } from "../support/cli.js";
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

test.run();
