// Habits of Espruino and its chips that the port must allow for, in the simulator's model of them.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { boards } from "../../boards/index.js";
import { flash, loadBoard, simulate } from "../../host/index.js";
import { appImage, marks, scratchFile } from "../support/apps.js";
import { timeExchange } from "../support/chip.js";

for (const mode of ["rtu", "ascii"]) {
  test(`a node that hears itself answers each single write once, in ${mode}`, async () => {
    const line = { baud: 115200, mode };
    const sim = await simulate({ addresses: [1], line, app: appImage(1), faults: { echo: true } });
    const master = sim.master({ retries: 0 });
    let frames = 0;
    sim.bus.onTransmission = () => void frames++;
    for (let round = 0; round < 2; round++) {
      await master.writeRegister(1, 1, 3);
      sim.advance(200);
    }
    assert.equal([frames, sim.bus.violations], [4, []]);
  });
}

test("an RP2040 reads the bytes that came while it was busy", async () => {
  const sim = await simulate({ addresses: [1], board: "rp2040", line: { mode: "ascii" }, app: appImage(1) });
  const master = sim.master({ retries: 0, timeoutMs: 50 });
  for (let round = 0; round < 16; round++) {
    sim.advance(round * 0.7);
    assert.equal([...(await master.readInputRegisters(1, 0, 1))], [1]);
  }
});

for (const uart of ["Serial2", "Serial3"]) {
  test(`an ESP32 takes a frame that is longer than its UART's FIFO on ${uart}, at a slow rate`, async () => {
    const sim = await simulate({
      addresses: [1],
      board: "esp32",
      uart,
      line: { baud: 2400 },
      app: appImage(1),
    });
    const master = sim.master({ retries: 0 });
    await master.writeRegisters(1, 0, Array(123).fill(7));
    assert.equal([...(await master.readHoldingRegisters(1, 122, 1))], [7]);
  });
}

test("an app that throws in every turn of the engine's loop is given up", async () => {
  const master = (await simulate({ addresses: [1], app: appImage(1) })).master();
  const [{ error }] = await flash(
    master,
    appImage(2, { start: "setInterval(function(){missing()},0.1)" }),
    [1],
  );
  assert.match(error, "threw an error");
  assert.equal(await marks(master, [1]), [1]);
});

test("an app that fails while its confirmation is served is reported by its own fault", async () => {
  const start =
    "var all=node.slave.handlers,obey=all[72],failed;all[72]=function(length){if(!failed)failed=1,missing();return obey(length)}";
  const master = (await simulate({ addresses: [1], app: appImage(1) })).master();
  const [{ error }] = await flash(master, appImage(2, { start }), [1]);
  assert.match(error, /threw an error.*missing.*it is back on pump 1.0.0/);
});

test("the shortest trial counts from the end of a slow start", async () => {
  const start = "for(var end=getTime()+1.5;getTime()<end;);setTimeout(function(){missing()},300)";
  const master = (await simulate({ addresses: [1], app: appImage(1) })).master();
  await flash(master, appImage(2, { start }), [1]);
  assert.equal(await marks(master, [1]), [1]);
});

for (const board of boards.filter(({ engine, driverEnable }) => engine === "espruino" && driverEnable)) {
  test(`${board.name} drops driver-enable within two characters, with no help from the pulse timer`, async () => {
    // The ESP32 does it in JavaScript, and sustains no more than 115200 baud.
    const highest = board.kernel === "thumb" ? (board.serial.bauds.max ?? 921600) : 115200;
    for (const baud of [1200, 19200, highest]) {
      const sim = await simulate({ addresses: [1], board, line: { baud }, app: appImage(1) });
      const master = sim.master({ retries: 0 });
      for (const count of [1, 14, 125]) {
        const { late } = await timeExchange(sim, () => master.readHoldingRegisters(1, 0, count));
        assert.ok(late >= 0 && late <= 2, `${count} registers at ${baud}: ${late}`);
      }
      assert.equal(sim.bus.violations, []);
    }
  });
}

test("a board file for another chip does not get its base's status register, and cuts no bit", async () => {
  const load = (own) => loadBoard(scratchFile("own.json", JSON.stringify({ extends: "pico", ...own })));
  assert.is((await load({})).serial.transmitEnd.registers.Serial1, 0x40011000);
  const board = await load({ engineBoard: "NUCLEOL476RG" });
  const sim = await simulate({ addresses: [1], board, app: appImage(1) });
  assert.equal(
    [board.serial.transmitEnd, await marks(sim.master(), [1]), sim.bus.violations],
    [undefined, [1], []],
  );
});

test("an overrun of the UART is counted as one, and as a communication error", async () => {
  // The STM32 hears nothing while it erases.
  const start = 'setTimeout(function(){require("Flash").erasePage(0x08008000)},1000)';
  const options = { addresses: [1], board: "espruino-wifi", functions: "all", app: appImage(1, { start }) };
  const sim = await simulate(options);
  const master = sim.master({ retries: 0 });
  const count = async (which) => (await master.request(1, Uint8Array.of(8, 0, which, 0, 0)))[4];
  assert.equal([await count(0x12), await count(0x0c)], [0, 0]);
  sim.advance(1100);
  await marks(master, [1]);
  assert.equal([await count(0x12), (await count(0x0c)) > 0], [1, true]);
});

test.run();
