import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { appSource, scratchFile } from "../../support/apps.js";
import { runCli, scratchFolder, startCli } from "../../support/cli.js";
import { startSim, stopAll, track, until } from "../../support/processes.js";

const cli = (line) => runCli(line.split(" "));
test.after.each(stopAll);

test("write, read, diag and flash --watch work against a served bus", async () => {
  const port = `-p ${(await startSim("-a", "1", "--silence", "30", "--functions", "all")).url} -a 1 --timeout 3s`;
  assert.is((await cli(`write 40003 -1.5 -t float32 --order cdab ${port}`)).status, 0);
  assert.is((await cli(`read holding 2 2 --json ${port}`)).stdout, `{"address":1,"values":[0,${0xbfc0}]}\n`);
  assert.match(
    (await cli(`read 40003 -t float --order cdab --csv -l 10 -n 2 ${port}`)).stdout,
    /^time,address,holding_40003\n(\S+Z,1,-1.5\n){2}$/,
  );

  assert.is(JSON.parse((await cli(`diag --json ${port}`)).stdout).busMessages, 5);

  const app = scratchFile("app.ts", appSource("1.0.0", 1));
  const watcher = track(startCli(`flash ${app} --watch ${port}`.split(" ")));
  let output = "";
  watcher.stdout.on("data", (chunk) => (output += chunk));
  await until("the first update", () => output.includes("-> pump 1.0.0  updated"));
  writeFileSync(app, appSource("1.0.1", 2));
  await until("the second", () => output.includes("pump 1.0.0 -> pump 1.0.1  updated"));
});

test("flash carries on past an absent node, logs, and exits 1", async () => {
  const [image, log] = ["app.img", "log"].map((name) => join(scratchFolder(), name));
  assert.is((await cli(`build ${scratchFile("app.ts", appSource("2.0.0", 1))} -o ${image}`)).status, 0);
  const { status, stdout } = await cli(`flash ${image} -p sim:1,3 -a 1-3 --json --log ${log}`);
  assert.equal(
    [
      status,
      stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line).result),
    ],
    [1, ["updated", "failed", "updated"]],
  );
  assert.match(readFileSync(log, "utf8"), /^\d{4}-\S+Z 3 {2}counter 1.0.0 -> pump 2.0.0 {2}updated$/m);
});

for (const [line, status, message] of [
  ["read holding 0 -p sim:1 -a 300", 2, "address 300"],
  ["read holding 0 -p /dev/no-such-port -a 1", 1, "cannot open /dev/no-such-port"],
  ["flash package.json -p sim:1 -a 1", 2, "not a multidrop image"],
  ["install --board mdbt42q -a 1 -P odd -o /dev/null", 2, "cannot do 8O1"],
  ["keygen -o package.json", 2, "exists already"],
]) {
  test(`${line} exits ${status}`, async () => {
    const result = await cli(line);
    assert.match(result.stderr, message);
    assert.is(result.status, status);
  });
}

test.run();
