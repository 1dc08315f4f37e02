// Machine code inside the real ARM interpreter.
import { crc32 } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { joltjs } from "../../boards/joltjs.js";
import { bundle } from "../../host/build/compiler/bundle.js";
import { generateKey } from "../../host/index.js";
import { appImage } from "../support/apps.js";
import { hex, withCrc } from "../support/bytes.js";
import { bursts, busyApp, createChunkedNode, encode } from "../support/chunks.js";
import { root } from "../support/cli.js";
import { needingVariable } from "../support/programs.js";
import { qemuHasSha256, qemuInstallation, runOnQemu } from "../support/qemu.js";
import { SMALLEST_STACK, stackPeaks } from "../support/stack.js";
import runCases from "./cases.js";

const onArm = needingVariable(test, "ESPRUINO_QEMU_IMAGE");
const compile = async (source) => (await bundle({ entry: { source, directory: root } })).code;

for (const mode of ["rtu", "ascii"]) {
  onArm(
    `machine code answers random traffic in ${mode} as ES5 does on the model, across defragmentations`,
    async () => {
      const options = { app: await busyApp(), line: { mode, baud: 115200 } };
      const model = await createChunkedNode({ ...options, board: { ...joltjs, kernel: "byte" } });
      // The engine joins chunks as it likes, and the rest of one is lost when `serve` throws. So that comes alone.
      const isPlain = (stream) => stream.length < 400 && !stream.includes(mode === "rtu" ? 0x64 : "64");
      const traffic = [
        [encode([1, 0x64], mode)],
        ...bursts(7, 60, mode, 63).filter((chunks) => isPlain(Buffer.concat(chunks))),
      ];
      const { bootCode, writes } = await qemuInstallation(options);
      const list = JSON.stringify(
        traffic.map((chunks) => chunks.map((chunk) => Buffer.from(chunk).toString("base64"))),
      );
      // A first byte comes alone, as from a UART. Releases up to 2v29 lose what they append to a long first chunk.
      const driver = `var gap=new Uint8Array(9000),bursts=${list},heard="";
      LoopbackB.on("data",function(text){heard+=text});
      function next(){
        say(btoa(heard));heard="";
        if(!bursts.length)return done();
        if(bursts.length%10==0){gap=0;E.defrag()}
        bursts.shift().map(function(chunk){return atob(chunk)}).forEach(function(chunk){LoopbackA.inject(chunk[0]);LoopbackA.inject(chunk.substr(1))});
        setTimeout(function(){setTimeout(next,${mode === "rtu" ? 200 : 1300})},1)}
      process.removeAllListeners();setTimeout(next,1000);`;
      const [, ...replies] = await runOnQemu(`${driver}${bootCode}\n`, writes, 7);
      const expected = traffic.map((chunks) => model.ask(chunks));
      assert.equal(
        replies.map((reply) => hex(Buffer.from(reply, "base64"))),
        expected,
      );
      assert.ok(expected.filter(Boolean).length > 10);
    },
  );
}

onArm("a resident runs from its plain text too, with its machine code in RAM", async () => {
  const { text, writes } = await qemuInstallation({ app: appImage(1) });
  const driver = `var heard="";LoopbackB.on("data",function(text){heard+=text});
    LoopbackA.inject([${[...withCrc("01 04 0000 0001")]}]);setTimeout(function(){say(btoa(heard));done()},500)`;
  const [reply] = await runOnQemu(`${text}\n${driver}`, writes);
  assert.is(hex(Buffer.from(reply, "base64")), hex(withCrc("01 04 02 0001")));
});

onArm("a node takes a long request when no two free blocks are neighbours", async () => {
  const { bootCode, writes } = await qemuInstallation({ app: appImage(1), silenceMs: 250 });
  const write = withCrc(`01 10 0000 007B F6 ${"ABCD".repeat(123)}`);
  // Each item takes one block. What frees every second one is in memory before memory is full.
  const driver = `var heard="",kept=[],i=0,free,flat=1,frame=atob("${Buffer.from(write).toString("base64")}");
    LoopbackB.on("data",function(text){heard+=text});
    function fill(){for(free=process.memory().free-30;i<free;i++)kept[i]=0}
    setTimeout(function(){
      var spare=new Uint8Array(600);fill();spare=0;
      for(i=0;i<free;i+=2)delete kept[i];
      for(var rest=[],piece;piece=new ArrayBuffer(40),E.getAddressOf(piece,true);)rest.push(piece);
      LoopbackA.inject(frame);
      setTimeout(function(){flat=E.getAddressOf(new ArrayBuffer(63),true);kept=rest=0;say(btoa(heard));say(flat);done()},2000)},500)`;
  const [reply, flat] = await runOnQemu(`${bootCode}\n${driver}`, writes);
  assert.equal([hex(Buffer.from(reply, "base64")), flat], [hex(withCrc("01 10 0000 007B")), 0]);
});

onArm("a node that hears itself answers a single write once, and answers it again", async () => {
  const { bootCode, writes } = await qemuInstallation({ app: appImage(1), driverEnable: "none" });
  const echo = "var sent=0;LoopbackA.write=function(bytes){if(++sent<9)LoopbackA.inject(bytes)};";
  const ask = `LoopbackA.inject([${[...withCrc("01 06 0001 0003")]}]);`;
  const driver = `${ask}setTimeout(function(){say(sent);${ask}setTimeout(function(){say(sent);done()},200)},200);`;
  assert.equal(await runOnQemu(`${echo}${bootCode}\n${driver}`, writes), [1, 2]);
});

for (const [where, start] of [
  ["its start", "overflow()"],
  ["a hook", "node.slave.tables[2].beforeRead=overflow"],
]) {
  onArm(`a node restarts when its app runs out of stack in ${where}`, async () => {
    // Espruino reports the error from a stack that already lies over its own variables, its tick counter among them.
    // Whether it survives that depends on where the frames fall, and the rest is left to the watchdog, which QEMU lacks.
    // So SysTick's interrupt is off meanwhile, and the depth is varied until the engine comes through.
    let said;
    for (let depth = 0; depth < 6 && !said; depth++) {
      const call = `${"(".repeat(depth)}deeper()${")".repeat(depth)}`;
      const overflow = `function overflow(){var was=peek32(0xE000E010);setTimeout(poke32,0,0xE000E010,was);poke32(0xE000E010,was&~2);${call}}`;
      const app = appImage(1, { start: `function deeper(){return 1+deeper()}${overflow}${start}` });
      const { bootCode, writes } = await qemuInstallation({ app });
      // The engine takes many seconds to unwind its stack.
      const driver = `process.removeAllListeners();global.load=function(){say("restart");done()};setTimeout(done,40000);
        setTimeout(function(){LoopbackA.inject([${[...withCrc("01 03 0000 0001")]}])},1500);`;
      said = await runOnQemu(`${driver}${bootCode}\n`, writes, 5, 20_000).catch(() => undefined);
    }
    assert.equal(said, ["restart"]);
  });
}

onArm(
  "a keyed node's start and commands, and ten nested calls in a hook, fit an MDBT42Q's stack",
  async () => {
    const peaks = await stackPeaks(10);
    // Each got as far as it can: the last three fail only when they have read their record back.
    assert.equal(peaks.map(({ reply }) => reply.slice(0, 2)).join(" "), " 03 10 84 48 48 48 48 C8 C8 C8");
    assert.equal(
      peaks.slice(-3).map(({ reply }) => reply),
      Array(3).fill("C8 04"),
    );
    assert.equal(
      peaks.filter(({ peak }) => peak > SMALLEST_STACK),
      [],
    );
  },
);

onArm("the shared cases pass with the kernel that leans on Espruino's built-ins", async () => {
  const code = await compile(`import runCases from "./test/engines/cases.js";
    import { createEspruinoKernel } from "./firmware/ports/espruino-kernel.js";
    import { modbusCrcBitwise } from "./lib/index.js";
    export default () => runCases(createEspruinoKernel(modbusCrcBitwise));`);
  assert.equal(await runOnQemu(`say((${code})());done();`), [runCases()]);
});

for (const sha256 of new Set([false, qemuHasSha256()]))
  onArm(
    `a keyed resident checks the signature of an image in its flash with ${sha256 ? "the engine's" : "its own"} SHA-256`,
    async () => {
      const key = generateKey();
      const good = Buffer.from(appImage(2, { key, size: 5000 }).bytes);
      const forged = Buffer.from(good);
      forged[4000] ^= 1;
      forged.writeUInt32BE(crc32(forged.subarray(8)), 4);
      const { bootCode, writes, plan } = await qemuInstallation({ key, app: appImage(1, { key }) }, "thumb", {
        sha256,
      });
      const verdicts = [];
      for (const image of [good, forged]) {
        // Flash cannot be written here, so the image is already there, and B resumes a transfer that is complete.
        const id = hex(image.subarray(4, 8));
        const frames = [`00 48 09 42 ${id} 001388 02`, `01 48 05 4D ${id}`].flatMap((frame) => [
          ...withCrc(frame),
        ]);
        const driver = `var got=[];LoopbackB.on("data",function(d){for(var i in d)got.push(d.charCodeAt(i));if(got.length==6){say(got);done()}});
      LoopbackA.inject([${frames}]);`;
        verdicts.push(
          hex(
            (
              await runOnQemu(`${bootCode}\n${driver}`, [
                ...writes,
                { address: plan.layout.slots[1], bytes: image },
              ])
            )[0],
          ),
        );
      }
      assert.equal(
        verdicts,
        ["01 48 01 01", "01 48 01 02"].map((frame) => hex(withCrc(frame))),
      );
    },
  );

test.run();
