// Driver-enable, long frames and pins, with USB unplugged.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { flash, generateKey, restart } from "../../host/index.js";
import { findBoard } from "../../host/build/resident/boards.js";
import { espruino } from "../../host/sim/espruino/engine.js";
import { buildWebIdeModule } from "../../host/build/web-ide.js";
import { appImage, marks, range } from "../support/apps.js";
import { CHIPS, ESPRUINO, KALUMA, onChip, startChip, timeExchange } from "../support/chip.js";

const RATES = [1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600];
/** The shortest reply is an exception. Those of 14 and 15 registers just fit the FIFO, and just do not. */
const COUNTS = [0, 1, 14, 15, 125];
/** An app that keeps the engine's pulse timer, or its only loop, busy. */
const TIMERS = {
  Espruino: "analogWrite(D6,0.5,{freq:10,forceSoft:true});setInterval(function(){digitalPulse(D7,1,90)},100)",
  Kaluma: "pinMode(7,OUTPUT);setInterval(function(){digitalToggle(7)},1)",
};
/** Kaluma needs some JavaScript between its write and the pin, which above 230400 baud lasts more than two characters. */
const KALUMA_LATE_MS = 0.1;

async function checkDriver(chip, options) {
  const { sim, master } = await startChip(chip, options);
  const { baud } = sim.line;
  const allowed = chip === KALUMA && baud > 230400 ? (KALUMA_LATE_MS * baud) / 11000 : 2;
  for (const count of COUNTS) {
    const read = () =>
      master.readHoldingRegisters(1, count ? 0 : 999, count || 1, { retries: 0, timeoutMs: 5000 });
    const { frames, edges, leadMs, late } = await timeExchange(sim, () =>
      read().catch((error) => assert.is(error.code, 2, error.message)),
    );
    assert.equal([frames, edges], [2, 2]);
    assert.ok(
      leadMs > 0 && late >= 0 && late <= allowed,
      `${count} registers at ${baud}: ${late} characters`,
    );
  }
  assert.equal(sim.bus.violations, []);
}

for (const chip of CHIPS) {
  const { engine } = chip;
  const { max } = findBoard(chip.board).serial.bauds;

  onChip(test, chip)(`${engine} drops driver-enable within two characters, at every rate`, async () => {
    for (const baud of RATES.filter((rate) => rate <= max))
      await checkDriver(chip, { line: { baud }, app: appImage(1) });
  });

  onChip(test, chip)(
    `${engine} does so with the app's timers running, USB in, and other formats`,
    async () => {
      const app = appImage(1, { start: TIMERS[engine] });
      await checkDriver(chip, { app });
      await checkDriver(chip, { app, usb: true, line: { parity: "none", stopBits: 2 } });
      await checkDriver(chip, { app: appImage(1), line: { mode: "ascii", baud: 2400 } });
    },
  );

  onChip(test, chip)(`${engine} takes long requests at 19200 baud, whenever they come`, async () => {
    const { sim, master } = await startChip(chip, { app: appImage(1) });
    sim.advance(500);
    for (const round of range(1, 100)) {
      sim.advance(round * 0.37);
      await master.writeRegisters(1, 0, Array(123).fill(round), { retries: 0 });
    }
    assert.equal([...(await master.readHoldingRegisters(1, 122, 1))], [100]);
  });

  onChip(test, chip)(`${engine} answers once when it hears itself, on its other UART`, async () => {
    const uart = Object.keys(findBoard(chip.board).uarts)[1];
    const { sim, master } = await startChip(chip, { app: appImage(1), uart, faults: { echo: true } });
    for (const value of [7, 7]) {
      const { frames } = await timeExchange(sim, () => master.writeRegister(1, 0, value, { retries: 0 }));
      assert.is(frames, 2);
    }
  });

  onChip(test, chip)(`${engine} shares a broadcast with modelled nodes, with a key`, async () => {
    const key = generateKey();
    const { sim, master } = await startChip(chip, { app: appImage(1, { key }), key });
    await sim.addNodes([2, 3], { app: appImage(1, { key }), key, board: chip.board });
    const results = await flash(master, appImage(2, { key, size: 6000 }), [1, 2, 3]);
    assert.equal(
      [results.map(({ result }) => result), await marks(master, [1, 2, 3])],
      [Array(3).fill("updated"), [2, 2, 2]],
    );
    const started = sim.bus.clock.now();
    assert.ok((await restart(master, [1]))[0].ok);
    assert.ok(sim.bus.clock.now() - started < 5000, "the flasher waited for a signature check");
  });

  onChip(test, chip)(`an app on ${engine} has the node's pins and console`, async () => {
    const [input, output, analog] = [5, 6, 26].map((pin) => (chip === KALUMA ? pin : `D${pin}`));
    const name = (pin) => (chip === KALUMA ? `GP${pin}` : pin);
    const setUp = chip === KALUMA ? `pinMode(${input},INPUT);pinMode(${output},OUTPUT);` : "";
    const start = `${setUp}setInterval(function(){var level=digitalRead(${input});digitalWrite(${output},level);
      node.input[1]=Math.round(100*analogRead(${analog}));if(level)console.log("high")},100)`;
    const { sim, node, master } = await startChip(chip, { app: appImage(1, { start }), usb: true });
    const lines = new Set();
    node.onConsole = (line) => lines.add(line);
    assert.is(node.pins.get(name(output)), 0);
    node.pins.set(name(input), 1);
    node.pins.set(name(analog), 0.25);
    sim.advance(300);
    assert.equal(
      [node.pins.get(name(output)), [...(await master.readInputRegisters(1, 1, 1))], [...lines]],
      [1, [25], ["high"]],
    );
  });
}

for (const engineBoard of ["ESPR_RP2040_PICO", "UNKNOWN"]) {
  onChip(test, ESPRUINO)(
    `the Web IDE's module times driver-enable on a board called ${engineBoard}`,
    async () => {
      const options = '{address:1,baud:9600,tx:D0,rx:D1,de:D2,console:"USB",thumb:true,holdingRegisters:128}';
      const bootFile = `global.process={env:{BOARD:"${engineBoard}",EXPTR:process.env.EXPTR}};var exports={};${await buildWebIdeModule()}exports.start(${options})`;
      const prepare = (node) => {
        node.flash.contents.fill(0xff);
        espruino.install(node.flash, { board: node.board, bootFile });
      };
      await checkDriver(ESPRUINO, { prepare, line: { baud: 9600 } });
    },
  );
}

const rp2040 = findBoard("rp2040");
const withSerial = (changes) => ({ ...rp2040, serial: { ...rp2040.serial, ...changes } });

onChip(test, ESPRUINO)("the other two ways of timing driver-enable cut no bit either", async () => {
  await checkDriver(ESPRUINO, {
    app: appImage(1),
    board: withSerial({ transmitEnd: undefined }),
    line: { baud: 9600 },
  });
  await checkDriver(ESPRUINO, {
    app: appImage(1),
    board: { ...rp2040, kernel: "byte" },
    line: { baud: 9600 },
  });
  // Counting waits for the whole tail, which only a reply that fills the FIFO leaves.
  const { sim, master } = await startChip(ESPRUINO, {
    app: appImage(1),
    board: withSerial({ transmitEnd: "counted" }),
  });
  const { late } = await timeExchange(sim, () => master.readHoldingRegisters(1, 0, 125));
  assert.ok(late >= 0 && late <= 2, String(late));
});

for (const files of [ESPRUINO.files, {}]) {
  const kind = files === ESPRUINO.files ? "the chip" : "the model";

  onChip(test, ESPRUINO)(`on ${kind}, a polled UART overruns at 115200 baud`, async () => {
    const board = withSerial({ bauds: { min: 1200, max: 115200 } });
    const { sim, master } = await startChip({ files }, { app: appImage(1), board, line: { baud: 115200 } });
    let lost = 0;
    for (const round of range(1, 20)) {
      sim.advance(20 + round * 0.37);
      await master.writeRegisters(1, 0, Array(123).fill(1), { retries: 0 }).catch(() => lost++);
    }
    assert.ok(lost > 2 && lost < 20, `${lost} lost`);
  });

  onChip(test, ESPRUINO)(`on ${kind}, an app that takes the RX pin is never confirmed`, async () => {
    const { sim, master } = await startChip({ files }, { app: appImage(1), board: rp2040 });
    const [{ error }] = await flash(master, appImage(2, { start: 'pinMode(D1,"input")' }), [1]);
    assert.match(error, "changed the bus's UART or pins");
    sim.advance(30_000);
    assert.equal(await marks(master, [1]), [1]);
  });
}

test.run();
