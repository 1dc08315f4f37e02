import type { InstrumentDefinition } from "../maps/instrument.js";

/** The Modbus instruments, by profile name. Each is loaded only when it is used. */
export const instruments: Readonly<Record<string, () => Promise<InstrumentDefinition>>> = {
  aemt: async () => (await import("./modbus/aemt.js")).definition,
  cp8501: async () => (await import("./modbus/cp8501.js")).definition,
  ds9l: async () => (await import("./modbus/ds9l.js")).definition,
  e8300: async () => (await import("./modbus/e8300.js")).definition,
  hgm6100: async () => (await import("./modbus/hgm6100.js")).definition,
  "lir-da13a": async () => (await import("./modbus/lir-da13a.js")).definition,
  mc1210: async () => (await import("./modbus/mc1210.js")).definition,
  "mmp-1": async () => (await import("./modbus/mmp-1.js")).definition,
  "orbit-merret": async () => (await import("./modbus/orbit-merret.js")).definition,
  "pilot-9900": async () => (await import("./modbus/pilot-9900.js")).definition,
  rxda: async () => (await import("./modbus/rxda.js")).definition,
  t46: async () => (await import("./modbus/t46.js")).definition,
  "three-phase-meter": async () => (await import("./modbus/three-phase-meter.js")).definition,
};
