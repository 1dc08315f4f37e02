// The API of `multidrop/sim`.
import type { LineSettings } from "./bus/transport/line.js";
import { instruments } from "./devices/instruments/maps.js";
import * as sim from "./sim/simulation.js";

export { VirtualClock } from "./base/time/virtual-clock.js";
export type { DeviceState, SimulatedDevice } from "./devices/bootloaders/model/device.js";
export {
  BootloaderSimulation,
  type BootloaderSimulationOptions,
} from "./devices/bootloaders/model/simulation.js";
export { AppError } from "./sim/app-errors.js";
export { Bus, type Station, type Transmission, type Violation } from "./sim/bus.js";
export { BusTransport, type BusTransportOptions } from "./sim/bus-transport.js";
export type { Faults } from "./sim/faults.js";
export { serveBus, type ServedBus, type ServeOptions } from "./sim/serve.js";
export type { SimulatedNode } from "./sim/node.js";
export type { EmulatedNode } from "./sim/rp2040/node.js";
export type { FlashOperation, PowerCut } from "./sim/nor-flash.js";
export type { I2cDevice } from "./sim/peripherals/i2c.js";
export { I2cRegisters } from "./sim/peripherals/i2c-registers.js";
export type { OneWireDevice } from "./sim/peripherals/one-wire.js";
export type { SpiDevice } from "./sim/peripherals/spi.js";
export type { SimulatedNodeOptions, SimulationOptions } from "./sim/simulation.js";

/** A bus of simulated boards, whose apps may import the built-in maps. */
export class Simulation extends sim.Simulation {
  constructor(line?: Partial<LineSettings>, seed?: number) {
    super(line, seed, instruments);
  }
}

/** Starts a simulated bus with a node at each address. */
export async function simulate(options: sim.SimulationOptions): Promise<Simulation> {
  return sim.simulate(options, new Simulation(options.line, options.seed));
}
