// Emulated Raspberry Pi Picos, on the firmware that the environment names.
import { simulate } from "../../host/index.js";
import { characterMs } from "../../host/bus/transport/line.js";
import { needingVariable } from "./programs.js";

export const CHIPS = [
  { engine: "Espruino", board: "rp2040", variable: "ESPRUINO_RP2040_IMAGE" },
  { engine: "Kaluma", board: "kaluma-pico", variable: "KALUMA_RP2040_IMAGE" },
].map((chip) => ({
  ...chip,
  files: { firmware: process.env[chip.variable], bootRom: process.env.RP2040_BOOTROM },
}));

export const [ESPRUINO, KALUMA] = CHIPS;

/** `test`, if the chip's files are there. */
export const onChip = (test, chip) => needingVariable(test, chip.variable, "RP2040_BOOTROM");

/** One chip at address 1, with USB unplugged, and a master. */
export async function startChip(chip, options = {}) {
  const sim = await simulate({ addresses: [1], ...chip.files, ...options });
  return { sim, node: sim.nodes[0], master: sim.master() };
}

/** Starts the node afresh on a copy of its flash, and waits until it answers. */
export function restore({ sim, node }, contents) {
  node.powerOff();
  node.flash.contents.set(contents);
  node.powerOn();
  while (!node.hasStarted) sim.advance(10);
  sim.advance(100);
}

/** Arms a cut at operation `at`, counted from 0 among those that `counts` takes. The signal is aborted when it strikes. */
export function cutAt(node, at, counts = Boolean) {
  const controller = new AbortController();
  let count = 0;
  node.onFlashOperation = (operation) => {
    if (!counts(operation) || count++ !== at) return;
    controller.abort();
    return "torn";
  };
  return controller.signal;
}

/** What the chip or its flash would not have put up with. */
export const faultsOf = (sim) =>
  sim.bus.violations.filter(({ kind }) => kind === "flash" || kind === "hard-fault");

/** For one exchange: the ms until the reply starts, and the characters from its last stop bit until driver-enable falls. */
export async function timeExchange(sim, exchange) {
  const { bus } = sim;
  const frames = [];
  const edges = [];
  bus.onTransmission = (frame) => frames.push(frame);
  bus.onDriver = () => edges.push(bus.clock.now());
  await exchange();
  sim.advance(50);
  bus.onTransmission = bus.onDriver = undefined;
  const [request, reply] = [frames[0], frames.at(-1)];
  return {
    frames: frames.length,
    edges: edges.length,
    replyMs: reply.start - request.end,
    leadMs: reply.start - edges[0],
    late: (edges[1] - reply.end) / characterMs(reply.from.line),
  };
}
