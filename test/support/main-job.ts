import * as assert from "uvu/assert";
import { appSource, scratchFile } from "./apps.js";
import { runCli } from "./cli.js";
import { mbpoll } from "./processes.js";

export const firstApp = () => scratchFile("pump.ts", appSource("1.0.0", 111));

/** mbpoll reads and writes node 1, the CLI replaces its app, and mbpoll sees the new one. */
export async function pollAndUpdate(port, afterUpdate = () => {}) {
  assert.equal(await mbpoll(port, 1, "-t 3 -r 0"), [111]);
  await mbpoll(port, 1, "-t 4 -r 5", 1234);
  await mbpoll(port, 1, "-t 4 -r 6", 7, 8);
  assert.equal(await mbpoll(port, 1, "-t 4 -r 4 -c 4"), [0, 1234, 7, 8]);
  await mbpoll(port, 1, "-t 0 -r 3", 1);
  await mbpoll(port, 1, "-t 0 -r 7", 1, 0, 1);
  assert.equal(await mbpoll(port, 1, "-t 0 -r 2 -c 8"), [0, 1, 0, 0, 0, 1, 0, 1]);
  assert.equal(await mbpoll(port, 1, "-t 1 -r 0 -c 2"), [0, 0]);

  const app = scratchFile("pump.ts", appSource("1.1.0", 222));
  const { status, stdout, stderr } = await runCli(["flash", app, "-p", port, "-P", "none", "-a", "1"]);
  assert.is(status, 0, stderr);
  assert.is(stdout, "  1  pump 1.0.0 -> pump 1.1.0  updated\n");
  await afterUpdate();
  assert.equal(await mbpoll(port, 1, "-t 3 -r 0"), [222]);
}
