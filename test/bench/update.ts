// Updates on the simulated bus, timed on its virtual clock from the first byte to the last confirmation.
import { codeOf, encodeImage } from "../../host/build/image/image.js";
import { flash, simulate, upgrade } from "../../host/index.js";
import { appImage, range } from "../support/apps.js";

const SIZE = 32768;
const [old, fresh] = [appImage(1, { size: SIZE }), appImage(2, { size: SIZE })];

async function measure(count, { image = fresh, job = undefined, loss = 0, seed = 1, ...options } = {}) {
  const addresses = range(1, count);
  const sim = await simulate({ addresses, line: { baud: 115200 }, app: old, faults: { loss }, seed });
  const start = sim.bus.clock.now();
  const failed = (
    await (job?.(sim.master(), addresses, options) ?? flash(sim.master(), image, addresses, options))
  ).find(({ ok }) => !ok);
  if (failed) throw new Error(`node ${failed.address}: ${failed.error}`);
  return { seconds: Number(((sim.bus.clock.now() - start) / 1000).toFixed(2)), bytes: sim.bus.bytesOnWire };
}

export async function updates() {
  const code = codeOf(old);
  const edited = encodeImage({
    name: "pump",
    version: "1.0.1",
    code: `${code.slice(0, 16000)}node.input[1]=7;${code.slice(16000)}`,
  });
  const rows = { "32 nodes": await measure(32) };
  for (const seed of [1, 2, 3])
    rows[`32 nodes, 1% loss, seed ${seed}`] = await measure(32, { loss: 0.01, seed });
  rows["32 nodes, 20% loss"] = await measure(32, { loss: 0.2 });
  rows["247 nodes"] = await measure(247);
  rows["1 node, whole image"] = await measure(1, { delta: false });
  rows["1 node, one line inserted"] = await measure(1, { image: edited });
  rows["32 nodes, one by one"] = await measure(32, { broadcast: false, delta: false });
  rows["32 nodes, a new resident"] = await measure(32, { job: upgrade, force: true });
  console.table(rows);
}
