import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratchFolder } from "../support/cli.js";
import { firstApp, pollAndUpdate } from "../support/main-job.js";
import { mbpoll, ptyTo, startSim, stop, stopAll } from "../support/processes.js";
import { needing } from "../support/programs.js";

test.after.each(stopAll);

needing(
  test,
  "mbpoll",
  "socat",
)("mbpoll sees an update of a simulated node, also after a restart", async () => {
  const args = ["-a", "1-2", "--app", firstApp(), "--state", scratchFolder(), "--silence", "50"];
  const first = await startSim(...args);
  await pollAndUpdate(await ptyTo(first.url));
  await stop(first.child);
  const port = await ptyTo((await startSim(...args)).url);
  assert.equal(await mbpoll(port, 1, "-t 3 -r 0"), [222]);
  assert.equal(await mbpoll(port, 2, "-t 3 -r 0"), [111]);
});

test.run();
