// The web page in Chromium.
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { formatKey, generateKey, Master, openTransport } from "../../../host/index.js";
import { serveBus, simulate } from "../../../host/index-sim.js";
import { appImage, marks } from "../../support/apps.js";
import { column, dropFile, runJob, startBrowser } from "../../support/browser.js";
import { scratchFolder } from "../../support/cli.js";
import { startEspruino } from "../../support/espruino-console.js";
import { ptyPair, sideBySide, stopAll, until } from "../../support/processes.js";
import { needing, needingVariable } from "../../support/programs.js";

const inChromium = needing(test, "chromium");
const withEspruino = sideBySide(needingVariable(inChromium, "ESPRUINO_BIN"));
let browser;
const open = async (options) => (await (browser ??= startBrowser())).open(options);
test.after(async () => {
  await (await browser)?.close();
  await stopAll();
});

const shows = (page, selector, text) => page.locator(selector, { hasText: text }).first().waitFor();

async function finish(page) {
  assert.equal(page.problems, []);
  await page.close();
}

inChromium(
  "the simulated bus is scanned, programmed across a cancel, verified, read and rolled back",
  async () => {
    const page = await open({ devices: false });
    await page.fill("#baud", "115200");
    await runJob(page, "Use the simulated bus");
    assert.equal(
      [await column(page, "app"), await page.inputValue("#range")],
      [Array(8).fill("counter"), "1-8"],
    );

    await dropFile(page, "pump.img", appImage(2, { size: 20000 }).bytes);
    await page.fill("#range", "2-4");
    // From inside the page, so that the click cannot come too late.
    await page.evaluate(`new MutationObserver((_, observer) => {
    if (document.querySelectorAll("#node-4 .has").length < 20) return;
    observer.disconnect();
    document.querySelector("#cancel").click();
  }).observe(document.body, { subtree: true, attributes: true })`);
    await runJob(page, "Program");
    assert.is(await page.textContent("#summary"), "3 cancelled");
    assert.ok(Number(await page.getAttribute("#node-4 [role=progressbar]", "aria-valuenow")) < 50);
    await runJob(page, "Program");
    assert.equal((await column(page, "version")).slice(0, 5), ["1.0.0", "2.0.0", "2.0.0", "2.0.0", "1.0.0"]);
    assert.is(await page.locator("#node-4 .has").count(), Math.ceil(20000 / 240));

    await page.fill("#range", "1-2");
    await runJob(page, "Verify");
    assert.equal((await column(page, "result")).slice(0, 2), ["it has counter 1.0.0", "verified"]);

    await page.fill("#watched", "2");
    await page.check("#live");
    await shows(page, "#values dd", /^2$/);
    await page.fill("#range", "2");
    await runJob(page, "Roll back");
    assert.equal((await column(page, "app")).slice(1, 3), ["counter", "pump"]);
    await page.locator("#values .changed").waitFor();
    await page.fill("#start", "99");
    await shows(page, "#live-note", "illegal data address");

    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save-log")]);
    assert.match(
      readFileSync(await download.path(), "utf8"),
      /^\d{4}-\S+Z node 3: updated\n[^]*node 2: rolled back$/m,
    );
    await finish(page);
  },
);

inChromium("bad files, bad fields and a dismissed chooser are explained", async () => {
  const page = await open();
  const { bytes } = appImage(2);
  for (const [name, contents, message] of [
    ["app.ts", "export default 1", "multidrop build app.ts"],
    ["cut.img", bytes.subarray(0, -4), "cut.img is damaged"],
    ["<b>.img", "", "<b>.img is not a multidrop image"],
  ]) {
    await dropFile(page, "good.img", bytes);
    await shows(page, "#image", "pump 2.0.0");
    await dropFile(page, name, contents);
    await shows(page, "#error", message);
    assert.is(await page.textContent("#image"), "");
  }
  await runJob(page, "Connect an adapter");
  await shows(page, "#log", "the simulated bus needs none");
  await page.selectOption("#parity", "odd");
  await runJob(page, "Use the simulated bus");
  await shows(page, "#error", "joltjs cannot do 8O1");
  await page.fill("#baud", "fast");
  await runJob(page, "Connect an adapter");
  await shows(page, "#error", 'Baud must be a whole number from 50 to 12000000, not "fast"');

  await page.fill("#baud", "9600");
  await page.click("text=Install a board");
  await page.click("#install");
  await page.frameLocator("iframe").getByText("Web Serial").click();
  await shows(page, "#error", "no board was connected");
  assert.is(await page.locator("iframe").count(), 0);
  await finish(page);
});

inChromium(
  "a bus behind Web Serial is updated after a parity error, and an unplugged adapter is noticed",
  async () => {
    const key = generateKey();
    const simulation = await simulate({ addresses: [3, 4], key, app: appImage(1, { key }), silenceMs: 30 });
    const served = await serveBus(simulation.bus, { host: "127.0.0.1", port: 0, line: simulation.line });
    const socket = connect({ host: "127.0.0.1", port: new URL(served.url).port, noDelay: true });
    try {
      const page = await open({ far: { input: socket, output: socket } });
      await page.fill("#timeout", "5000");
      for (const name of ["Connect an adapter", "Disconnect", "Connect an adapter"]) await runJob(page, name);
      await page.evaluate('breakPort("ParityError")');
      await page.fill("#range", "3-4");
      await dropFile(page, "site.key", formatKey(key));
      await dropFile(page, "pump.img", appImage(2, { key }).bytes);
      await runJob(page, "Program");
      assert.equal(
        [await page.textContent("#summary"), await column(page, "state")],
        ["2 updated", Array(2).fill("running, keyed")],
      );
      assert.equal(
        page.portEvents.map(({ event, baudRate, parity }) => [event, baudRate, parity].join(" ").trim()),
        ["open 19200 even", "close", "open 19200 even"],
      );
      await page.evaluate('breakPort("NetworkError")');
      await shows(page, "#error", "lost the adapter: it was unplugged");
      await shows(page, "#connection", "Not connected");
      await finish(page);
    } finally {
      socket.destroy();
      await served.close();
    }
    assert.equal(await marks(simulation.master(), [3, 4]), [2, 2]);
  },
);

for (const way of ["Web Serial", "Web Bluetooth"]) {
  withEspruino(`the real interpreter is installed over ${way}, once its user agrees`, async () => {
    const [uart, bus] = await ptyPair();
    const child = startEspruino(scratchFolder());
    child.stdin.write('require("Storage").write("notes","keep")\n');
    await until("the file", () => child.output.includes("=true"));
    const page = await open({ hash: "#installing", far: { input: child.stdout, output: child.stdin } });
    await dropFile(page, "pump.img", appImage(6).bytes);
    await page.fill("#new-address", "12");
    await page.fill("#uart", uart);
    for (const answer of ["Keep it", "Erase and install"]) {
      await page.click("#install");
      await page.frameLocator("iframe").getByText(way).click();
      await shows(page, "dialog[open]", "the file notes");
      await runJob(page, answer);
    }
    assert.match(await page.textContent("#installed"), /node 12 on espruino-linux.*installed and running/);
    const master = new Master(await openTransport(bus));
    assert.equal(await marks(master, [12]).finally(() => master.close()), [6]);
    await page.close();
  });
}

test.run();
