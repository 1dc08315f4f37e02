import { test } from "uvu";
import * as assert from "uvu/assert";
import { boards } from "../../../../boards/index.js";
import { flash, loadBoard, simulate } from "../../../../host/index.js";
import { appImage, marks, scratchFile } from "../../../support/apps.js";

const boardFile = (contents) =>
  scratchFile("valve.json", typeof contents === "string" ? contents : JSON.stringify(contents));

test("every built-in board can be written out in full", async () => {
  for (const board of boards) assert.equal(await loadBoard(boardFile(board)), board);
});

test("a board that extends another is installed as it says, and takes an update", async () => {
  const board = await loadBoard(
    boardFile(`\uFEFF{
      // Our own PCB
      "format": 1, "extends": "mdbt42q", "driverEnable": "D11",
      "uarts": { "Serial1": { "tx": ["D14"], "rx": ["D15"] } },
      "flash": { "storage": { "address": "0x60000", "pages": 20 }, },
    }`),
  );
  const simulation = await simulate({ addresses: [1], board });
  const { wiring, plan } = simulation.node(1).installation;
  assert.equal(
    [board.name, wiring.tx, wiring.driverEnable, plan.boot.address],
    ["valve", "D14", "D11", 0x60020],
  );
  const master = simulation.master();
  await flash(master, appImage(2, { size: 20000 }), [1]);
  assert.equal([await marks(master, [1]), simulation.bus.violations], [[2], []]);
});

test("a board may be a module", async () => {
  const source = `import type { Board } from "multidrop";
    const pin: Board["driverEnable"] = "B" + 4;
    export default { extends: "pico", name: "mine", driverEnable: pin };`;
  const { name, driverEnable, engineBoard } = await loadBoard(scratchFile("board.ts", source));
  assert.equal([name, driverEnable, engineBoard], ["mine", "B4", "PICO_R1_3"]);
});

for (const [contents, message] of [
  [{}, "valve.json: engine is missing"],
  [{ extends: "uno" }, 'there is no board "uno"'],
  [{ extends: "pico", flash: { slot: "free" } }, 'a board has no "flash.slot"'],
  [
    { extends: "pico", flash: { storage: { pageSize: 1000 } } },
    "flash.storage.pageSize: expected a power of two",
  ],
  [{ extends: "pico", flash: { free: { address: "0x08000000" } } }, "flash.free overlaps flash.storage"],
  [{ extends: "joltjs", flash: { slots: "free" } }, "needs flash.free"],
  [{ extends: "pico", driverEnable: "Z9" }, "Z9 is used, but is not among the pins"],
  [{ extends: "pico", format: 2 }, "is in format 2"],
  ['{\n"extends": "pico"\n"name": "x"}', "valve.json:3: this is not JSON: comma expected"],
  ['{"extends": "pico",\n"extends": "esp32"}', 'valve.json:2: "extends" is given twice'],
  ["[]", "must hold one JSON object"],
]) {
  test(`a board file is refused: ${message}`, async () => {
    const error = await loadBoard(boardFile(contents)).catch((caught) => caught);
    assert.match(error.message, message);
    assert.is(error.name, "UsageError");
  });
}

test.run();
