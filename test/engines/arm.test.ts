// The Thumb kernels inside the real ARM interpreter.
import { createHash } from "node:crypto";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../host/compiler/bundle.js";
import { root } from "../support/cli.js";
import { needingVariable } from "../support/programs.js";
import { runOnQemu } from "../support/qemu.js";
import runCases from "./cases.js";

const onArm = needingVariable(test, "ESPRUINO_QEMU_IMAGE");
const compile = async (source) => (await bundle({ entry: { source, directory: root } })).code;

onArm("the shared cases pass with the Thumb kernel, after its memory has been moved", async () => {
  const code = await compile(`import runCases from "./test/engines/cases.js";
    import { createThumbKernel } from "./firmware/kernels/thumb.js";
    export default function () {
      global.gap = new Uint8Array(9000);
      const kernel = createThumbKernel();
      const before = E.getAddressOf(kernel.reply, true);
      global.gap = 0;
      E.defrag();
      return [E.getAddressOf(kernel.reply, true) !== before, runCases(kernel)];
    }`);
  assert.equal(await runOnQemu(`say((${code})());done();`), [[true, runCases()]]);
});

onArm("they pass with the kernel that leans on Espruino's built-ins", async () => {
  const code = await compile(`import runCases from "./test/engines/cases.js";
    import { createEspruinoKernel } from "./firmware/kernels/espruino.js";
    import { modbusCrcBitwise } from "./lib/index.js";
    export default () => runCases(createEspruinoKernel(modbusCrcBitwise));`);
  assert.equal(await runOnQemu(`say((${code})());done();`), [runCases()]);
});

onArm("the Thumb SHA-256 agrees with OpenSSL round every padding boundary", async () => {
  const lengths = [1, 55, 56, 63, 64, 65, 97, 119, 120, 1000];
  const code = await compile(
    'export { createThumbSha256 as default } from "./firmware/kernels/thumb-sha256.js";',
  );
  const found = await runOnQemu(
    `var sha=(${code})();[${lengths}].forEach(function(n){say(btoa(sha(new Uint8Array(n).fill(n))))});done();`,
  );
  assert.equal(
    found,
    lengths.map((length) => createHash("sha256").update(Buffer.alloc(length, length)).digest("base64")),
  );
});

test.run();
