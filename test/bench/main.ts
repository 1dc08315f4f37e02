// `npm run bench`, or `npm run bench -- NAME…` for some of it.
import { generateKey } from "../../host/index.js";
import { footprint, instructions } from "./instructions.js";
import { stream } from "./stream.js";
import { updates } from "./update.js";
import { sizes } from "../support/sizes.js";
import { crcs, memory } from "./engines.js";

const sections = {
  async instructions() {
    if (!process.env.ESPRUINO_QEMU_IMAGE) return console.log("skipped: needs ESPRUINO_QEMU_IMAGE");
    console.table({ default: await footprint(), keyed: await footprint({ key: generateKey() }) });
    const [thumb, portable] = await Promise.all([instructions("thumb"), instructions("byte")]);
    console.table(
      Object.fromEntries(
        Object.keys(thumb).map((name) => [name, { thumb: thumb[name], portable: portable[name] }]),
      ),
    );
  },
  updates,
  stream,
  crcs,
  memory,
  async sizes() {
    for (const [name, measure] of Object.entries(sizes)) console.log(name, await measure());
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sections)) {
  console.log(`\n${name}`);
  await sections[name]();
}
