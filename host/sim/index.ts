export { VirtualClock } from "../time/virtual-clock.js";
export { Bus, type Station, type Transmission, type Violation } from "./bus.js";
export { BusTransport, type BusTransportOptions } from "./bus-transport.js";
export type { Faults } from "./faults.js";
export { serveBus, type ServedBus, type ServeOptions } from "./serve.js";
