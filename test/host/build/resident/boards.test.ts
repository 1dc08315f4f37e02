// The built-in boards against what Espruino's releases and the chips do.
import { runInNewContext } from "node:vm";
import { crc32 } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  flash,
  generateKey,
  installScript,
  loadBoard,
  prepareInstallation,
  simulate,
} from "../../../../host/index.js";
import { findBoard, resolveWiring } from "../../../../host/build/resident/boards.js";
import { appImage, marks, scratchFile } from "../../../support/apps.js";

const PAGE = 4096;

/** Runs a script on as much of a Jolt.js as the installer uses. Its Storage is 100 pages from `start` on. */
function runOnJolt(script, VERSION, start) {
  const chip = Buffer.alloc(256 * PAGE, 0xff);
  const end = start + 100 * PAGE;
  const files = new Map();
  const printed = [];
  const nothing = () => undefined;
  let next = start;
  function program(data, address) {
    assert.ok(address >= start && address + data.length <= end, "a write outside Storage");
    Buffer.from(data, "latin1").forEach((byte, index) => (chip[address + index] &= byte));
  }
  const modules = {
    Flash: {
      read: (length, address) => chip.subarray(address, address + length),
      write: program,
      getPage: (address) => ({ addr: address - (address % PAGE), length: PAGE }),
    },
    Storage: {
      getStats: () => ({ totalBytes: end - start }),
      list: () => [...files.keys()],
      eraseAll: nothing,
      read: (name) => files.has(name) && chip.toString("latin1", ...files.get(name)),
      write(name, data, _offset, size) {
        files.set(name, [next + 32, next + 32 + size]);
        program(data, next + 32);
        next += 32 + size;
        assert.ok(next <= end, "a file that Storage has no room for");
      },
    },
  };
  class Serial {
    removeAllListeners() {}
  }
  const globals = {
    ...{ Serial, Serial1: new Serial(), USB: new Serial(), Pin: () => ({ getInfo: () => ({}) }) },
    ...{ atob, clearInterval: nothing, clearWatch: nothing, setTimeout: nothing, load: nothing },
    print: (text) => printed.push(text),
    require: (name) => modules[name],
    process: {
      env: { BOARD: "JOLTJS", VERSION, MODULES: "Flash,Storage", EXPTR: 0x30000 },
      memory: () => ({ total: 12000, flash_code_start: start }),
      removeAllListeners: nothing,
    },
    E: {
      ...{ nativeCall: nothing, enableWatchdog: nothing, removeAllListeners: nothing },
      CRC32: (text) => crc32(Buffer.from(text, "latin1")),
      toString: (bytes) => bytes.toString("latin1"),
      memoryArea: (address) => address,
      getAddressOf: (area) => area,
    },
  };
  runInNewContext(script, { ...globals, global: globals });
  return { chip, printed, boot: modules.Storage.read(".bootcde"), reserved: files.get("multidrop") };
}

test("one script installs a Jolt.js on every release, with its journal and slots in the reserved file", async () => {
  const key = generateKey();
  for (const options of [{ app: appImage(1) }, { key, app: appImage(1, { key }), functions: "all" }]) {
    const installation = await prepareInstallation({ board: "joltjs", address: 1, ...options });
    const { journal, slots, slotSize } = installation.plan.layout;
    const script = await installScript(installation);
    // `saved_code` of each release's boards/JOLTJS.py.
    for (const [version, page] of Object.entries({ "2v26": 146, "2v28": 146, "2v29": 145 })) {
      const { chip, printed, boot, reserved } = runOnJolt(script, version, page * PAGE);
      assert.equal([printed, boot, slotSize], [["multidrop: installed"], installation.bootFile, 60 * 1024]);
      assert.ok(reserved[0] + 4 <= journal && reserved[1] >= slots[1] + slotSize);
      assert.ok(chip.subarray(slots[0], slots[0] + options.app.bytes.length).equals(options.app.bytes));
    }
  }
});

test("a Jolt.js can have the bus on its header, and keeps its default pins", () => {
  const pins = (wiring) => {
    const { tx, rx, driverEnable } = resolveWiring(findBoard("joltjs"), wiring);
    return [tx, rx, driverEnable];
  };
  assert.equal(pins({}), ["D44", "D45", "D39"]);
  assert.equal(pins({ tx: "D46", rx: "D47", driverEnable: "D26" }), ["D46", "D47", "D26"]);
  assert.equal(pins({ driverEnable: "D1" })[2], "D1");
});

test("an MDBT42Q refuses its reset and NFC pins for the bus, and its button for RX", () => {
  const wire = (wiring) => () => resolveWiring(findBoard("mdbt42q"), wiring);
  for (const role of ["tx", "rx", "driverEnable"]) {
    assert.throws(wire({ [role]: "d21" }), /on D21, which is the reset input/);
    for (const pin of ["D9", "D10"]) assert.throws(wire({ [role]: pin }), /NFC/);
  }
  assert.throws(wire({ rx: "D0" }), /Serial1 RX on D0, which is the button/);
  assert.is(wire({ driverEnable: "D0" })().driverEnable, "D0");
});

test("a board file that names a reserved pin has it", async () => {
  const own = { extends: "mdbt42q", driverEnable: "D9", uarts: { Serial1: { tx: ["D10"], rx: ["D21"] } } };
  const board = await loadBoard(scratchFile("own.json", JSON.stringify(own)));
  const { tx, rx, driverEnable } = resolveWiring(board, { rx: "D21" });
  assert.equal([tx, rx, driverEnable], ["D10", "D21", "D9"]);
});

// The longest times: an STM32F4's tprog, and a serial flash's 3 ms for a page of 64 words.
for (const [name, wordWriteUs] of Object.entries({ pico: 100, "espruino-wifi": 100, esp32: 47 })) {
  test(`${name} is paced by a typical write time, and takes a broadcast when its flash is slowest`, async () => {
    const board = findBoard(name);
    const prepare = (node) => (node.board = { ...board, flash: { ...board.flash, wordWriteUs } });
    const simulation = await simulate({ addresses: [1, 2], board, line: { baud: 921600 }, prepare });
    const master = simulation.master();
    await flash(master, appImage(2, { size: 12000 }), [1, 2]);
    assert.equal(await marks(master, [1, 2]), [2, 2]);
  });
}

test.run();
