import type { ProfileDefinition } from "./profile.js";

/** Every built-in profile, in the order of `multidrop profiles`. Each is loaded only when it is used. */
export const builtIn: Readonly<Record<string, () => Promise<ProfileDefinition>>> = {
  aemt: async () => (await import("./instruments/aemt.js")).definition,
  cp8501: async () => (await import("./instruments/cp8501.js")).definition,
  "cp8501-ep": async () => (await import("../protocols/cp8501-ep/profile.js")).definition,
  "cp8501-iec101": async () => (await import("../protocols/iec101/profile.js")).definition,
  ds9l: async () => (await import("./instruments/ds9l.js")).definition,
  e8300: async () => (await import("./instruments/e8300.js")).definition,
  hgm6100: async () => (await import("./instruments/hgm6100.js")).definition,
  "lir-da13a": async () => (await import("./instruments/lir-da13a.js")).definition,
  mc1210: async () => (await import("./instruments/mc1210.js")).definition,
  "mmp-1": async () => (await import("./instruments/mmp-1.js")).definition,
  "orbit-merret": async () => (await import("./instruments/orbit-merret.js")).definition,
  "pilot-9900": async () => (await import("./instruments/pilot-9900.js")).definition,
  rxda: async () => (await import("./instruments/rxda.js")).definition,
  t32: async () => (await import("../protocols/t3x/profile.js")).defineT3x("t32"),
  t35: async () => (await import("../protocols/t3x/profile.js")).defineT3x("t35"),
  t36: async () => (await import("../protocols/t3x/profile.js")).defineT3x("t36"),
  t37: async () => (await import("../protocols/t3x/profile.js")).defineT3x("t37"),
  t42: async () => (await import("../protocols/t4x/profile.js")).defineT4x("t42"),
  t45: async () => (await import("../protocols/t4x/profile.js")).defineT4x("t45"),
  t46: async () => (await import("./instruments/t46.js")).definition,
  "three-phase-meter": async () => (await import("./instruments/three-phase-meter.js")).definition,
};
