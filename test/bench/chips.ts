// Times on the emulated RP2040, with USB unplugged unless it says so, in the chip's own time, beside the model's.
import { flash, generateKey } from "../../host/index.js";
import { findBoard } from "../../host/build/resident/boards.js";
import { appImage, range } from "../support/apps.js";
import { CHIPS, startChip, timeExchange } from "../support/chip.js";

const RATES = [1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600];
const ROUNDS = 8;
const LONG_WRITES = 200;
const ONCE = { retries: 0 };

/** Each round starts at another moment of the engine's sleep. */
async function sample(sim, exchange) {
  const found = [];
  for (const round of range(1, ROUNDS)) {
    sim.advance(round * 0.7);
    found.push(await timeExchange(sim, exchange));
  }
  return found;
}

async function driverEnable(chip, baud, board) {
  const { sim, master } = await startChip(chip, { app: appImage(1), board, line: { baud } });
  const row = {};
  for (const count of [1, 125]) {
    const late = (await sample(sim, () => master.readHoldingRegisters(1, 0, count))).map(({ late }) => late);
    row[`late, ${5 + 2 * count} bytes`] =
      `${Math.min(...late).toFixed(2)} to ${Math.max(...late).toFixed(2)}`;
  }
  if (baud < 19200 || baud > 115200) return row;
  // The one journal write after a start can cost a frame at any rate.
  sim.advance(31_000);
  let lost = 0;
  for (const round of range(1, LONG_WRITES)) {
    sim.advance((round * 7.3) % 20);
    await master.writeRegisters(1, 0, Array(123).fill(1), { ...ONCE, timeoutMs: 100 }).catch(() => lost++);
  }
  return { ...row, [`lost of ${LONG_WRITES}`]: lost };
}

async function replies(chip, files, options = {}) {
  const { sim, master } = await startChip({ files }, { app: appImage(1), board: chip.board, ...options });
  // Past the trial's timer and the enumeration of USB.
  sim.advance(1000);
  const mean = async (exchange) =>
    +((await sample(sim, exchange)).reduce((sum, { replyMs }) => sum + replyMs, 0) / ROUNDS).toFixed(1);
  return {
    "read 1": await mean(() => master.readHoldingRegisters(1, 0, 1, ONCE)),
    "read 125": await mean(() => master.readHoldingRegisters(1, 0, 125, ONCE)),
    "write 123": await mean(() => master.writeRegisters(1, 0, Array(123).fill(1), ONCE)),
  };
}

async function updates(chip, files) {
  const row = {};
  for (const key of [undefined, generateKey()]) {
    const { sim, master } = await startChip({ files }, { app: appImage(1, { key }), board: chip.board, key });
    const began = sim.bus.clock.now();
    const [{ ok, error }] = await flash(master, appImage(2, { key, size: 16384 }), [1], { delta: false });
    if (!ok) throw new Error(error);
    row[key ? "with a key" : "16 KiB"] = +((sim.bus.clock.now() - began) / 1000).toFixed(1);
  }
  return row;
}

export async function chips() {
  for (const chip of CHIPS) {
    if (!chip.files.firmware || !chip.files.bootRom) {
      console.log(`skipped: needs ${chip.variable} and RP2040_BOOTROM`);
      continue;
    }
    // Rates beyond the board's own show why it refuses them.
    const base = findBoard(chip.board);
    const board = { ...base, serial: { ...base.serial, bauds: { only: RATES } } };
    const rows = {};
    for (const baud of RATES) rows[baud] = await driverEnable(chip, baud, board);
    console.log(`${chip.engine}: characters from the last stop bit until driver-enable falls`);
    console.table(rows);
    console.log("ms until the reply starts, at 19200 baud");
    const ascii = { line: { mode: "ascii" } };
    console.table({
      "chip, USB in": await replies(chip, chip.files, { usb: true }),
      chip: await replies(chip, chip.files),
      model: await replies(chip, {}),
      "chip, ASCII": await replies(chip, chip.files, ascii),
      "model, ASCII": await replies(chip, {}, ascii),
    });
    console.log("seconds to update one node, at 19200 baud");
    console.table({ chip: await updates(chip, chip.files), model: await updates(chip, {}) });
  }
}
