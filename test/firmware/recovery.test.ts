// An engine that runs out of memory or stack drops whatever it was doing. Here an error does that, inside a save.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { UpdateClient } from "../../host/nodes/flasher/client.js";
import { flash, rollback, simulate } from "../../host/index.js";
import { createJournal, draftRecord, RecordAt, saveDraft } from "../../lib/update/journal.js";
import { NorFlash } from "../../host/sim/nor-flash.js";
import { appImage, marks } from "../support/apps.js";

test("a journal whose save was dropped at any step goes on from what flash holds", () => {
  const layout = { journal: 256, journalSize: 120, spare: 512, spareSize: 0 };
  for (let dropAt = 0, steps = 1; dropAt < steps; dropAt++) {
    const chip = new NorFlash([{ address: 256, pageSize: 256, pages: 2 }], 4, assert.unreachable);
    const plain = {
      read: (address, length) => chip.view(address, length),
      write: (address, bytes) => chip.write(address, bytes),
      erase: (address) => chip.erase(address),
    };
    const dropping =
      (action) =>
      (...values) => {
        if (steps++ === dropAt) throw new Error("dropped");
        return action(...values);
      };
    const journal = createJournal({ ...plain }, layout);
    for (const name of Object.keys(plain)) journal.flash[name] = dropping(plain[name]);
    steps = 0;
    for (let value = 1; value <= 9; value++) {
      const before = [...journal.record];
      try {
        draftRecord(journal)[RecordAt.Fault] = value;
        assert.ok(saveDraft(journal));
        assert.is(createJournal(plain, layout).record[RecordAt.Fault], value, `dropped at ${dropAt}`);
      } catch (error) {
        assert.is(error.message, "dropped");
        assert.equal([...journal.record], before);
      }
    }
  }
});

for (const step of ["write", "view"]) {
  test(`going back a second time, after the first was dropped at its flash ${step}, ends on the good app`, async () => {
    const sim = await simulate({ addresses: [1], app: appImage(1) });
    const [node, master] = [sim.node(1), sim.master()];
    await flash(master, appImage(2), [1]);
    // The app says when it is about to throw. The save that follows is dropped before its write, or just after.
    node.onConsole = () => {
      node.onConsole = undefined;
      node.onFlashOperation = () => {
        node.onFlashOperation = undefined;
        if (step === "write") throw new Error("dropped");
        node.flash.onChange = () => {
          node.flash.onChange = undefined;
          throw new Error("dropped");
        };
      };
    };
    const start = "setInterval(function(){print(1);missing()},100)";
    const [{ error }] = await flash(master, appImage(3, { start }), [1]);
    assert.match(error, /threw an error.*back on pump 2.0.0/);
    assert.equal(await marks(master, [1]), [2]);
  });
}

test("an app is not confirmed when the engine had no memory to report its lack", async () => {
  const master = (await simulate({ addresses: [1], app: appImage(1) })).master();
  const start =
    'E.removeAllListeners("errorFlag");setTimeout(function(){try{new Uint8Array(1e6)}catch(e){}},450)';
  const [{ error }] = await flash(master, appImage(2, { start }), [1]);
  assert.match(error, /ran out of memory.*back on pump 1.0.0/);
});

test("a confirmed node restarts at its next tick after such a lack, and keeps the way back", async () => {
  const sim = await simulate({ addresses: [1], app: appImage(1) });
  const master = sim.master();
  const start =
    'E.removeAllListeners("errorFlag");setTimeout(function(){try{new Uint8Array(1e6)}catch(e){}},5000)';
  await flash(master, appImage(2, { start }), [1]);
  const { starts } = sim.node(1);
  sim.advance(6500);
  assert.equal(
    [sim.node(1).starts, (await new UpdateClient(master, {}).identify(1)).hasPrevious],
    [starts + 1, true],
  );
  await rollback(master, [1]);
  assert.equal(await marks(master, [1]), [1]);
});

test.run();
