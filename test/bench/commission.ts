// Finding and numbering nodes without an address on the simulated bus, timed on its virtual clock.
import { commission, discover, simulate } from "../../host/index.js";

async function measure(
  count,
  { loss = 0, seed = 1, firstSenderWins = false, chunks = undefined, assigns = true } = {},
) {
  const sim = await simulate({
    addresses: Array(count).fill(0),
    line: { baud: 115200 },
    faults: { loss },
    seed,
  });
  const master = sim.master({ faults: { loss }, chunks });
  sim.bus.firstSenderWins = firstSenderWins;
  const timed = async (job) => {
    const start = sim.bus.clock.now();
    const { length } = await job();
    return [length, Number(((sim.bus.clock.now() - start) / 1000).toFixed(2))];
  };
  const [found, searchSeconds] = await timed(() => discover(master));
  if (!assigns) return { found, searchSeconds };
  const [assigned, wholeSeconds] = await timed(async () => (await commission(master)).filter(({ ok }) => ok));
  return { found, searchSeconds, assigned, wholeSeconds };
}

export async function commissioning() {
  const rows = {};
  for (const seed of [1, 2, 3]) rows[`32 nodes, set ${seed}`] = await measure(32, { seed });
  rows["32 nodes, the first reply wins"] = await measure(32, { firstSenderWins: true });
  rows["32 nodes, an adapter that holds bytes for 16 ms"] = await measure(32, {
    chunks: { bytes: 62, ms: 16 },
  });
  for (const seed of [1, 2, 3])
    rows[`247 nodes, 1% loss, seed ${seed}`] = await measure(247, { loss: 0.01, seed, assigns: seed === 1 });
  console.table(rows);
}
