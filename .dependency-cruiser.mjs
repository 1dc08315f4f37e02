// Imports point one way: a part may import only from the rows above its own, and no files form a circle.
const ROWS = [
  "lib/|boards/",
  "firmware/",
  "host/base/",
  "host/bus/",
  "host/maps/",
  "host/build/",
  "host/nodes/",
  "host/sim/",
  "host/devices/",
  "host/ui/",
  "host/compose|host/index",
  "host/cli/",
];

const anyOf = (rows) => `^(${rows.join("|")})`;

export default {
  forbidden: [
    ...ROWS.slice(0, -1).map((row, index) => ({
      name: "imports-point-one-way",
      severity: "error",
      from: { path: anyOf([row]) },
      to: { path: anyOf(ROWS.slice(index + 1)) },
    })),
    { name: "every-folder-has-a-row", severity: "error", from: { pathNot: anyOf(ROWS) }, to: {} },
    { name: "no-circles", severity: "error", from: {}, to: { circular: true } },
  ],
  options: {
    // An import of types counts too.
    tsPreCompilationDeps: true,
    doNotFollow: "node_modules",
  },
};
