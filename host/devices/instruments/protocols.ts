import type { ProfileDefinition } from "../profiles/profile.js";

/** The profiles that have a protocol of their own. Each is loaded only when it is used. */
export const protocolProfiles: Readonly<Record<string, () => Promise<ProfileDefinition>>> = {
  "cp8501-ep": async () => (await import("./cp8501/ep/profile.js")).definition,
  "cp8501-iec101": async () => (await import("./cp8501/iec101/profile.js")).definition,
  t32: async () => (await import("./t3x/profile.js")).defineT3x("t32"),
  t35: async () => (await import("./t3x/profile.js")).defineT3x("t35"),
  t36: async () => (await import("./t3x/profile.js")).defineT3x("t36"),
  t37: async () => (await import("./t3x/profile.js")).defineT3x("t37"),
  t42: async () => (await import("./t4x/profile.js")).defineT4x("t42"),
  t45: async () => (await import("./t4x/profile.js")).defineT4x("t45"),
};
