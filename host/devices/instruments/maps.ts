import type { BuiltInMaps } from "../../maps/instrument.js";

/** The Modbus instruments, by profile name. Each is loaded only when it is used. */
export const instruments: BuiltInMaps = {
  aemt: async () => (await import("./aemt/map.js")).definition,
  cp8501: async () => (await import("./cp8501/map.js")).definition,
  ds9l: async () => (await import("./ds9l/map.js")).definition,
  e8300: async () => (await import("./e8300/map.js")).definition,
  hgm6100: async () => (await import("./hgm6100/map.js")).definition,
  "lir-da13a": async () => (await import("./lir-da13a/map.js")).definition,
  mc1210: async () => (await import("./mc1210/map.js")).definition,
  "mmp-1": async () => (await import("./mmp-1/map.js")).definition,
  "orbit-merret": async () => (await import("./orbit-merret/map.js")).definition,
  "pilot-9900": async () => (await import("./pilot-9900/map.js")).definition,
  rxda: async () => (await import("./rxda/map.js")).definition,
  t46: async () => (await import("./t4x/map.js")).definition,
  "three-phase-meter": async () => (await import("./three-phase-meter/map.js")).definition,
};
