import { dirname, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../host/build/compiler/bundle.js";
import { scratchFile } from "../support/apps.js";
import { root } from "../support/cli.js";
import { run } from "../support/processes.js";
import { needing, needingVariable } from "../support/programs.js";
import runCases from "./cases.js";

const { code } = await bundle({ entry: join(root, "test/engines/cases.ts") });
const script = scratchFile("cases.js", `print((${code})());`);

async function passesOn(program) {
  const { stdout, stderr } = await run(program, [script], { cwd: dirname(script) });
  assert.is(/^\d+ checks.*\]/m.exec(stdout)?.[0] ?? stdout + stderr, runCases());
}

test("the source passes the shared cases", () => assert.match(runCases(), /^\d\d+ checks, failed: \[\]$/));
test("the compiled library passes them on Node", () => assert.is((0, eval)(code)(), runCases()));
needing(test, "duk")("it passes them on Duktape", () => passesOn("duk"));
needingVariable(test, "ESPRUINO_BIN")("it passes them on Espruino", () => passesOn(process.env.ESPRUINO_BIN));
needingVariable(test, "JERRY_BIN")("it passes them on JerryScript", () => passesOn(process.env.JERRY_BIN));

test.run();
