// Compiled maps and stand-ins on the real interpreters.
import { spawn } from "node:child_process";
import { dirname, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../host/build/compiler/bundle.js";
import { installScript, loadProfile, openTransport, prepareInstallation } from "../../host/index.js";
import { scratchFile } from "../support/apps.js";
import { root } from "../support/cli.js";
import { mbpoll, ptyPair, run, stopAll, track, until } from "../support/processes.js";
import { needingVariable } from "../support/programs.js";
import { runOnQemu } from "../support/qemu.js";

const PASSED = "52 checks, failed: []";
const { code } = await bundle({ entry: join(root, "test/engines/map-cases.ts") });
const script = scratchFile("cases.js", `print((${code})());`);
test.after.each(stopAll);

test("the map cases pass on Node", () => assert.is((0, eval)(code)(), PASSED));

for (const variable of ["ESPRUINO_BIN", "JERRY_BIN"]) {
  needingVariable(test, variable)(`they pass on ${variable}`, async () => {
    const { stdout, stderr } = await run(process.env[variable], [script], { cwd: dirname(script) });
    assert.is(/^\d+ checks.*\]/m.exec(stdout)?.[0] ?? stdout + stderr, PASSED);
  });
}

needingVariable(test, "ESPRUINO_QEMU_IMAGE")("they pass on ARM", async () => {
  assert.equal(await runOnQemu(`say((${code})());done();`), [PASSED]);
});

needingVariable(test, "ESPRUINO_BIN")("the MC1210's stand-in runs on Espruino", async () => {
  const [uart, port] = await ptyPair();
  const profile = await loadProfile("mc1210", { password: "77" });
  const app = await profile.buildStandIn([["raw_value", "-70000"]]);
  const installation = await prepareInstallation({ board: "espruino-linux", address: 1, uart, app });
  const installer = scratchFile("install.js", await installScript(installation));
  track(spawn(process.env.ESPRUINO_BIN, [installer], { cwd: dirname(installer) }));

  const connection = profile.connect(await openTransport(port), { timeoutMs: 1000 });
  await until("the stand-in", () => connection.read(1, ["range"]).catch(() => false));
  await connection.write(1, [
    ["range", "20mA"],
    ["alias_map[0]", "0x203"],
    ["calibrate_gain"],
    ["address", "9"],
  ]);
  const { value, id_product, status_byte } = await connection.read(9, ["value", "id_product", "status_byte"]);
  await connection.close();
  assert.equal([value.value, value.unit, id_product.value, status_byte.value], [-70, "mA", "MC1210", 0xc1]);
  assert.equal(await mbpoll(port, 9, "-t 3 -r 0"), [0x80c1]);
});

test.run();
