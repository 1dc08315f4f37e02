export { BusError, UsageError } from "./errors.js";
export type { Clock } from "./time/clock.js";
export { lineSettings, type LineSettings } from "./transport/line.js";
export type { Transport, TransportListener } from "./transport/transport.js";
