// The single ES5 module, loaded by `require` from Storage, and from where the Web IDE's upload puts it.
import { parse } from "acorn";
import { dirname } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildWebIdeModule } from "../../host/build/web-ide.js";
import { scratchFile } from "../support/apps.js";
import { startEspruino } from "../support/espruino-console.js";
import { mbpoll, ptyPair, stopAll, until } from "../support/processes.js";
import { needingVariable } from "../support/programs.js";
import { runOnQemu } from "../support/qemu.js";

const source = await buildWebIdeModule();
const upload = `Modules.addCached("multidrop",${JSON.stringify(source)});\n`;
const store = `require("Storage").write("multidrop",${JSON.stringify(source)});\n`;
const onEspruino = needingVariable(test, "ESPRUINO_BIN");
test.after.each(stopAll);

async function runOnLinux(code) {
  const script = scratchFile("main.js", `${store}${code};print("ready")`);
  const child = startEspruino(dirname(script), script);
  await until("the script", () => /ready|Uncaught/.test(child.output));
  return child.output;
}

test("it is ES5, in ASCII, and needs no other module", () => {
  assert.not.throws(() => parse(source, { ecmaVersion: 5 }));
  assert.not.match(source, /[^\n -~]|require\(/);
});

onEspruino("mbpoll reads and writes it, through the hooks", async () => {
  const [path, port] = await ptyPair();
  const output = await runOnLinux(`var node = require("multidrop").start({
    address: 7, uart: Serial1, path: "${path}", holdingRegisters: 4, inputRegisters: 2,
    beforeWrite: function (node, table, address) { if (node.proposed(address) > 1000) return 3; },
    afterWrite: function (node) { node.input[1] = 2 * node.holding[2]; },
  });
  node.input[0] = 42`);
  assert.not.match(output, "Uncaught");
  await mbpoll(port, 7, "-t 4 -r 2", 21);
  assert.match(await mbpoll(port, 7, "-t 4 -r 2", 1001).catch(String), "Illegal data value");
  assert.equal(await mbpoll(port, 7, "-t 3 -r 0 -c 2"), [42, 42]);
});

onEspruino("bad options are named", async () => {
  const output =
    await runOnLinux(`[{}, {address: 1, parity: "mark"}, {address: 1, uart: "Serial9"}].forEach(function (options) {
    try { require("multidrop").start(options); } catch (error) { print(error.message); }
  })`);
  assert.match(output, /address must be 1 to 247\s+parity must be none, even or odd\s+uart must be/);
});

needingVariable(test, "ESPRUINO_QEMU_IMAGE")("on ARM it answers through machine code", async () => {
  // The request and reply of section 6.3 of the application protocol, with CRCs from pymodbus.
  const [reply] = await runOnQemu(`process.env.BOARD="PICO_R1_3";${upload}
    var node=require("multidrop").start({address:17,uart:"LoopbackA",console:null,holdingRegisters:110}),heard="";
    node.holding.set([555,0,100],107);
    LoopbackB.on("data",function(chunk){heard+=chunk});
    LoopbackB.write([17,3,0,107,0,3,0x76,0x87]);
    setTimeout(function(){say(btoa(heard));done()},500);`);
  assert.is(Buffer.from(reply, "base64").toString("hex"), "110306022b00000064c8ba");
});

test.run();
