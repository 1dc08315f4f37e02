// Cuts the power in the middle of each operation that the real firmware gives the flash chip.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { flash } from "../../host/index.js";
import { appImage, marks } from "../support/apps.js";
import { CHIPS, cutAt, faultsOf, onChip, restore, startChip } from "../support/chip.js";
import { fillJournal } from "../support/journal.js";

const [previous, current, next] = [appImage(1), appImage(2), appImage(3)];

/** Starts from `torn` with a cut at each operation of that start, and last with none. Gives the apps that then ran. */
async function recoveries(rig, torn) {
  const { sim, node, master } = rig;
  const found = [];
  for (let at = 0, isCut = true; isCut; at++) {
    node.powerOff();
    node.flash.contents.set(torn);
    const signal = cutAt(node, at);
    node.powerOn();
    while (!signal.aborted && !node.hasStarted) sim.advance(10);
    isCut = signal.aborted;
    node.onFlashOperation = undefined;
    node.powerOn();
    found.push(...(await marks(master, [1])));
  }
  return found;
}

for (const chip of CHIPS) {
  // With room for two records, the update and the starts after it use the spare and erase the journal.
  for (const [name, room] of Object.entries({
    "an update": undefined,
    "an update that wraps the journal": 2,
  })) {
    onChip(test, chip)(
      `${chip.engine} survives a cut at each step of ${name}, and of the recovery`,
      async () => {
        const rig = await startChip(chip, { app: previous });
        const { sim, node, master } = rig;
        await flash(master, current, [1]);
        if (room) fillJournal(node, room);
        const before = node.flash.contents.slice();
        const seen = [];
        let at = 0;
        for (; ; at++) {
          restore(rig, before);
          const signal = cutAt(node, at);
          await flash(master, next, [1], { signal }).catch((error) => assert.is(error.name, "AbortError"));
          if (!signal.aborted) break;
          seen.push(...(await recoveries(rig, node.flash.contents.slice())));
          const [{ ok, error }] = await flash(master, next, [1]);
          assert.ok(ok, `after a cut at ${at}: ${error}`);
          assert.equal(await marks(master, [1]), [3]);
        }
        console.log(`NOTE ${chip.engine}, ${name}: ${at} operations, ${seen.length - at} cuts in recoveries`);
        // An erase, a page for each block at least, and three records. Every start writes one too.
        assert.ok(at > next.bytes.length / 240 + 3 && seen.length >= 2 * at);
        assert.equal([...new Set(seen)].sort(), [2, 3]);
        assert.equal(faultsOf(sim), []);
      },
    );
  }
}

test.run();
