export { VirtualClock } from "../time/virtual-clock.js";
export { Bus, type Station, type Transmission, type Violation } from "./bus.js";
export { BusTransport, type BusTransportOptions } from "./bus-transport.js";
export type { Faults } from "./faults.js";
export { serveBus, type ServedBus, type ServeOptions } from "./serve.js";
export type { SimulatedNode } from "./node.js";
export type { FlashOperation, PowerCut } from "./nor-flash.js";
export { simulate, type SimulatedNodeOptions, Simulation, type SimulationOptions } from "./simulation.js";
