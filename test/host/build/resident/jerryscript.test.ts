// What `install` writes for the engines that are not Espruino.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeImageFile, loadBoard, prepareInstallation } from "../../../../host/index.js";
import { appImage, scratchFile } from "../../../support/apps.js";
import { runCli, scratchFolder } from "../../../support/cli.js";

const boardFile = (fields) => scratchFile("mine.json", JSON.stringify({ format: 1, ...fields }));
const refusal = (promise) =>
  promise.then(
    () => "accepted",
    (error) => error.message,
  );

test("an embedder gets a script, and the first app at the addresses of its board file", async () => {
  const cwd = scratchFolder();
  const app = appImage(1);
  const board = boardFile({
    extends: "jerryscript",
    flash: { storage: { address: "0x08040000", pageSize: 2048, pages: 18 } },
  });
  const install = ["install", "--board", board, "-a", "7", "--app", scratchFile("app.img", app.bytes), "-o"];
  const [done, refused] = await Promise.all([
    runCli([...install, "node.js", "--app-output", "app.hex"], { cwd }),
    runCli([...install, "other.js"], { cwd }),
  ]);
  assert.match(done.stdout, "two slots, apps of up to 16320 bytes");
  assert.match(readFileSync(join(cwd, "node.js"), "utf8"), /multidropPort[^]*address:7,/);
  const { image } = decodeImageFile(readFileSync(join(cwd, "app.hex")), "app.hex");
  // The journal's two pages come first.
  assert.equal(image.span, { start: 0x08040000, end: 0x08041000 + app.bytes.length });
  assert.equal([...image.read({ start: 0x08041000, end: image.span.end })], [...app.bytes]);
  assert.equal([refused.status, existsSync(join(cwd, "other.js"))], [2, false]);
  assert.match(refused.stderr, "give --app-output");
});

test("what these engines cannot do is refused by name", async () => {
  for (const [fields, expected] of [
    [{ extends: "jerryscript", kernel: "thumb" }, "needs Espruino"],
    [{ extends: "jerryscript", watchdog: false }, "needs a watchdog"],
    [{ extends: "jerryscript", flash: { storage: { address: 0 } } }, "cannot be 0"],
    [{ extends: "jerryscript", flash: { storage: { pages: 3 } } }, "at least 4 pages"],
    [{ extends: "jerryscript", flash: { writeAlignment: 256 } }, "at most 4"],
    [{ extends: "kaluma-pico", uarts: { bus: { tx: ["GP0"], rx: ["GP1"] } } }, "bus must end in the number"],
  ]) {
    const prepared = loadBoard(boardFile(fields)).then((board) => prepareInstallation({ board, address: 1 }));
    assert.match(await refusal(prepared), expected);
  }
  const onPico = (wiring) => refusal(prepareInstallation({ board: "kaluma-pico", address: 1, ...wiring }));
  assert.match(await onPico({ console: "none" }), 'cannot have its console on "none"');
  assert.match(await onPico({ driverEnable: "GP22" }), "cannot have driver-enable on GP22");
  assert.match(await onPico({ uart: "UART1", tx: "GP0" }), "it can on GP8, GP4");
});

test.run();
