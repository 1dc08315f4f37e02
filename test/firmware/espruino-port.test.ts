// Habits of Espruino and its chips that the port must allow for, in the simulator's model of them.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { flash, simulate } from "../../host/index.js";
import { appImage, marks } from "../support/apps.js";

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

test("the shortest trial counts from the end of a slow start", async () => {
  const start = "for(var end=getTime()+1.5;getTime()<end;);setTimeout(function(){missing()},300)";
  const master = (await simulate({ addresses: [1], app: appImage(1) })).master();
  await flash(master, appImage(2, { start }), [1]);
  assert.equal(await marks(master, [1]), [1]);
});

test.run();
