// The CLI and mbpoll, each in a process of its own and in real time, against emulated chips.
import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildImage, simulate } from "../../host/index.js";
import { loadFirmware } from "../../host/sim/rp2040/firmware.js";
import { serveBus } from "../../host/sim/serve.js";
import { appSource, scratchFile } from "../support/apps.js";
import { CHIPS, onChip } from "../support/chip.js";
import { runCli, scratchFolder } from "../support/cli.js";
import { firstApp, pollAndUpdate } from "../support/main-job.js";
import { mbpoll, ptyTo, startSim, stop, stopAll } from "../support/processes.js";
import { needing } from "../support/programs.js";
import { uf2Of } from "../support/uf2.js";

test.after.each(stopAll);

/** A pty that is the USB console of a node. */
async function consolePort(usb) {
  const server = createServer((socket) => {
    socket.on("data", (bytes) => usb.write(bytes)).on("error", () => socket.destroy());
    usb.subscribe({ data: (bytes) => socket.write(bytes), lost: () => socket.destroy() });
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return ptyTo(`tcp://127.0.0.1:${server.address().port}`);
}

async function succeed(...args) {
  const { status, stdout, stderr } = await runCli(args);
  assert.is(status, 0, stdout + stderr);
  return { stdout, stderr };
}

/** A chip that is slower than real time makes the CLI ask twice. mbpoll would take the second reply for its own. */
const drain = (port) => runCli(["read", "input", "0", "1", "-p", port, "-P", "none", "-a", "1"]);

for (const chip of CHIPS) {
  const withTools = needing(onChip(test, chip), "mbpoll", "socat");

  withTools(
    `${chip.engine} is installed over USB, polled, updated by broadcast and rolled back`,
    async () => {
      const app = firstApp();
      const sim = await simulate({ addresses: [1, 2, 3], ...chip.files, app: await buildImage(app) });
      const [node, ...others] = sim.nodes;
      const { plan, board } = node.installation;
      const bootFiles = () => node.flash.contents.slice(0, plan.layout.journal - board.flash.storage.address);
      const preinstalled = bootFiles();
      for (const each of sim.nodes) each.powerOff();
      node.flash.contents.fill(0xff);
      node.powerOn();
      const usb = node.plugIn();
      sim.advance(1500);
      const served = await serveBus(sim.bus, { host: "127.0.0.1", port: 0, line: sim.line });
      try {
        const { stdout } = await succeed("install", "-p", await consolePort(usb), "-a", "1", "--app", app);
        assert.match(stdout, "installed and running");
        assert.equal(bootFiles(), preinstalled);
        await usb.close();
        for (const each of others) each.powerOn();
        while (!others.every(({ hasStarted }) => hasStarted)) sim.advance(100);
        sim.advance(200);

        const port = await ptyTo(served.url);
        const marks = async () => {
          const found = [];
          await drain(port);
          for (const address of [1, 2, 3]) found.push(...(await mbpoll(port, address, "-t 3 -r 0")));
          return found;
        };
        assert.equal(await marks(), [111, 111, 111]);
        const writes = new Set();
        sim.bus.onTransmission = ({ bytes }) => bytes.length > 200 && writes.add(bytes[0]);
        // A pty has no parity. Three chips can be slower than real time.
        const bus = ["-p", port, "-P", "none", "-a", "1-3", "--timeout", "5000"];
        const lines = (text) => [1, 2, 3].map((address) => `  ${address}  ${text}\n`).join("");
        const update = await succeed(
          "flash",
          scratchFile("pump.ts", appSource("1.1.0", 222)),
          "--no-delta",
          ...bus,
        );
        assert.is(update.stdout, lines("pump 1.0.0 -> pump 1.1.0  updated"));
        assert.ok(writes.has(0), "no block was broadcast");
        assert.equal(await marks(), [222, 222, 222]);
        assert.is((await succeed("rollback", ...bus)).stdout, lines("pump 1.1.0 -> pump 1.0.0  rolled back"));
        assert.equal(await marks(), [111, 111, 111]);
      } finally {
        await served.close();
      }
    },
  );

  withTools(`sim --firmware serves ${chip.engine} from a UF2 file, and keeps its flash`, async () => {
    const firmware = scratchFile("firmware.uf2", uf2Of(loadFirmware(chip.files).code.firmware));
    const args = ["-a", "1", "--app", firstApp(), "--state", scratchFolder(), "--firmware", firmware];
    args.push("--boot-rom", chip.files.bootRom);
    const first = await startSim(...args);
    const port = await ptyTo(first.url);
    await pollAndUpdate(port, () => drain(port));
    await stop(first.child);
    assert.equal(await mbpoll(await ptyTo((await startSim(...args)).url), 1, "-t 3 -r 0"), [222]);
  });
}

test.run();
