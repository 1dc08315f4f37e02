// Apps that leak, recurse, hang or throw, on the real interpreters with their real memory.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { flash, rollback } from "../../host/index.js";
import { appImage, marks, range } from "../support/apps.js";
import { badApp } from "../support/bad-apps.js";
import { CHIPS, onChip, restore, startChip } from "../support/chip.js";

/** Longer than the slowest of the leaks takes to fill either engine's memory. */
const TRIAL_MS = 30_000;

for (const chip of CHIPS) {
  /** Runs `check` for each bad app, on a node that has just the good one. */
  async function sweep(seeds, check) {
    const rig = await startChip(chip, { app: appImage(1) });
    const installed = rig.node.flash.contents.slice();
    for (const seed of seeds) {
      const app = badApp(seed);
      restore(rig, installed);
      const name = `seed ${seed}, ${app.kind}`;
      await check(rig, app, name);
      // A stack that overflows into the engine's transmit queue makes it send stale bytes, with the driver off.
      const allowed = ["hard-fault", "collision", ...(app.kind === "recursion" ? ["driver-early"] : [])];
      const violations = rig.sim.bus.violations.splice(0).filter(({ kind }) => !allowed.includes(kind));
      assert.equal(violations, [], name);
    }
  }

  onChip(test, chip)(`${chip.engine} goes back from each of 200 apps that fail on trial, and says why`, () =>
    sweep(range(1, 200), async ({ master }, { start, report }, name) => {
      const [{ result, error }] = await flash(master, appImage(2, { start }), [1], {
        trialMs: TRIAL_MS,
      });
      assert.is(result, "failed", name);
      assert.match(error, report, `${name}: ${error}`);
      assert.match(error, "it is back on pump 1.0.0", `${name}: ${error}`);
      assert.equal(await marks(master, [1]), [1], name);
    }),
  );

  onChip(test, chip)(`${chip.engine} keeps the way back when the fault races the confirmation`, async () => {
    const outcomes = new Set();
    await sweep(range(201, 234), async ({ sim, master }, { start, report }, name) => {
      const [{ result, error }] = await flash(master, appImage(2, { start }), [1]);
      outcomes.add(result);
      if (result === "failed") assert.match(error, report, `${name}: ${error}`);
      // A confirmed app that keeps failing is held back after three starts, and can then be reached.
      for (let attempt = 0; result === "updated" && !(await rollback(master, [1]))[0].ok; attempt++) {
        assert.ok(attempt < 10, name);
        sim.advance(3000);
      }
      assert.equal(await marks(master, [1]), [1], name);
    });
    assert.equal([...outcomes].sort(), ["failed", "updated"]);
  });
}

test.run();
