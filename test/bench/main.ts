// `npm run bench`, or `npm run bench -- NAME…` for some of it.
import { generateKey } from "../../host/index.js";
import { sizes } from "../support/sizes.js";
import { stackPeaks } from "../support/stack.js";
import { chips } from "./chips.js";
import { heap } from "./heap.js";
import { helpers } from "./helpers.js";
import { crcs, memory } from "./engines.js";
import { growth } from "./growth.js";
import { images } from "./images.js";
import { footprint, inAscii, instructions, withHooks } from "./instructions.js";
import { rates } from "./rates.js";
import { stream } from "./stream.js";
import { updates } from "./update.js";

const onQemu = (section) => () =>
  process.env.ESPRUINO_QEMU_IMAGE ? section() : console.log("skipped: needs ESPRUINO_QEMU_IMAGE");

const sections = {
  instructions: onQemu(async () => {
    console.table({ default: await footprint(), keyed: await footprint({ key: generateKey() }) });
    const [thumb, portable] = await Promise.all([instructions("thumb"), instructions("byte")]);
    const [hooks, ascii] = await Promise.all([withHooks(), inAscii()]);
    const row = (name) => [
      name,
      { thumb: thumb[name], hooks: hooks[name], ascii: ascii[name], portable: portable[name] },
    ];
    console.table(Object.fromEntries(Object.keys(thumb).map(row)));
    console.table(rates({ thumb, portable, ascii }));
  }),
  maps: onQemu(async () => (await import("./maps.js")).maps()),
  stack: onQemu(async () => console.table(await stackPeaks(10))),
  chips,
  updates,
  stream,
  images,
  helpers,
  crcs,
  memory,
  heap,
  growth: onQemu(growth),
  async sizes() {
    for (const [name, measure] of Object.entries(sizes)) console.log(name, await measure());
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sections)) {
  if (!sections[name])
    throw new Error(`there is no benchmark "${name}"; choose from ${Object.keys(sections).join(", ")}`);
  console.log(`\n${name}`);
  await sections[name]();
}
