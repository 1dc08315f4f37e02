import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { formatAddressList } from "../../../host/base/address-list.js";
import { serveSite } from "../../../host/ui/server.js";
import { writeSite } from "../../../host/ui/site.js";
import { scratchFolder } from "../../support/cli.js";

const site = new Map([
  ["index.html", async () => "<p>"],
  ["firmware/a.json", async () => "{}"],
]);

test("only the site's own files are served, and only under a loopback name", async () => {
  const served = await serveSite(site, { host: "127.0.0.1", port: 0 });
  const statusOf = async (options) =>
    (await once(request(served.url, options).end(), "response"))[0].resume().statusCode;
  const asked = [
    {},
    { path: "/firmware/a.json?v=1" },
    { path: "/../package.json" },
    { method: "POST" },
    { headers: { host: "other.test" } },
  ];
  assert.equal(await Promise.all(asked.map(statusOf)).finally(served.close), [200, 200, 404, 405, 403]);
});

test("the site can be written to a folder", async () => {
  const folder = scratchFolder();
  await writeSite(site, folder);
  assert.is(readFileSync(join(folder, "firmware/a.json"), "utf8"), "{}");
});

test("found addresses are written as ranges", () => {
  assert.equal([[], [7], [12, 1, 4, 10, 11]].map(formatAddressList), ["", "7", "1,4,10-12"]);
});

test.run();
