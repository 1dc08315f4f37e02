import { joltjs } from "../../boards/joltjs.js";
import { bundle } from "../../host/build/compiler/bundle.js";
import { buildResident } from "../../host/build/resident/build.js";
import { root } from "./cli.js";

const resident = async (features) =>
  (await buildResident({ board: joltjs, mode: "rtu", keyed: false, bootloader: true, ...features })).length;

const SLAVE = `import { createRtuLink, createSlave, installReads, installWrites } from "./lib/index.js";
import { createThumbKernel } from "./firmware/kernels/thumb.js";
export default function (address, line, options) {
  const kernel = createThumbKernel();
  const slave = createSlave(kernel, address);
  installReads(slave);
  installWrites(slave);
  return [slave, createRtuLink(slave, kernel, line, options)];
}`;

/** Minified bytes for a Jolt.js, each measured when it is called. */
export const sizes = {
  resident: () => resident({}),
  "resident with a key": () => resident({ keyed: true }),
  "resident with every function": () => resident({ functions: "all" }),
  "slave alone: receiver, functions 1-6, 15, 16, kernels": async () =>
    (await bundle({ entry: { source: SLAVE, directory: root }, mangleProperties: true })).code.length,
  "that slave with the Espruino port": () => resident({ bootloader: false, functions: [1, 5] }),
};
