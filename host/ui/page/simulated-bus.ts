// The simulator, inside the page and slowed to the speed of a real bus.
import type { Board } from "../../../boards/board.js";
import type { NodeOptions } from "../../build/resident/installation.js";
import { Bus } from "../../sim/bus.js";
import { BusTransport } from "../../sim/bus-transport.js";
import { SimulatedNode } from "../../sim/node.js";
import { type Clock, sleep } from "../../base/time/clock.js";
import type { LineSettings } from "../../bus/transport/line.js";
import type { Transport } from "../../bus/transport/transport.js";
import { EXAMPLES } from "../site-map.js";
import { fetchExample, fetchPlanner } from "./assets.js";
import { pageClock } from "./clock.js";

export const SIMULATED_ADDRESSES = [1, 2, 3, 4, 5, 6, 7, 8];

const SLICE_MS = 20;
const START_MS = 2000;

/**
 * The virtual clock runs for as long as anyone waits on it. Here only `pace` does, a slice at a time, so a busy
 * browser makes the bus slower and never makes a reply late.
 */
class PacedTransport extends BusTransport {
  override readonly clock: Clock = {
    now: () => this.bus.clock.now(),
    after: (ms, callback) =>
      this.bus.clock.at(this.bus.clock.now() + ms, () => {
        this.bus.clock.yieldToHost();
        callback();
      }),
  };
  private isRunning = true;

  async pace(): Promise<void> {
    while (this.isRunning) await Promise.all([sleep(this.bus.clock, SLICE_MS), sleep(pageClock, SLICE_MS)]);
  }

  override close(): Promise<void> {
    this.isRunning = false;
    return super.close();
  }
}

export async function openSimulatedBus(
  options: Pick<NodeOptions, "updateFunction"> & { board: Board; line: LineSettings },
): Promise<Transport> {
  const plan = await fetchPlanner({ ...options, app: await fetchExample(EXAMPLES[0]) });
  const bus = new Bus();
  for (const address of SIMULATED_ADDRESSES) new SimulatedNode(bus, plan(address).installation).powerOn();
  bus.clock.advance(START_MS);
  const transport = new PacedTransport(bus, options.line, { name: "the simulated bus" });
  void transport.pace();
  return transport;
}
