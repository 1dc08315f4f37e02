// What an app's own test can do with a modelled board. The engines' errors and times are from their sources, and
// Storage's results from Espruino's Linux build.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { flash } from "../../../host/index.js";
import { I2cRegisters, simulate } from "../../../host/index-sim.js";
import { keepState } from "../../../host/sim/state.js";
import { appImage, marks } from "../../support/apps.js";
import { scratchFolder } from "../../support/cli.js";

/** In an app, `show` gives a value to the test, and `attempt` gives a function's result or its error's message. */
const HELPERS = `function show(value){print(JSON.stringify(value,function(_,part){
  return part instanceof Uint8Array?[].slice.call(part):part}))}
  function attempt(action){try{show(action())}catch(error){show(error.message)}}`;

const appOf = (mark, code) => appImage(mark, { start: HELPERS + code });

async function run(board, code, prepare) {
  const shown = [];
  const sim = await simulate({
    addresses: [1],
    board,
    app: appOf(1, code),
    prepare(node) {
      node.onConsole = (text) =>
        shown.push(/^[["\d]|^(true|false|null)/.test(text) ? JSON.parse(text) : text);
      prepare?.(node);
    },
  });
  return { sim, node: sim.node(1), shown };
}

function assertNear(value, wanted, tolerance) {
  assert.ok(Math.abs(value - wanted) <= tolerance, `${value} is not ${wanted}`);
}

function pulse(sim, pin, ...widths) {
  widths.forEach((ms, index) => {
    sim.node(1).pins.set(pin, 1 - (index % 2));
    sim.advance(ms);
  });
}

test("one I²C device serves both engines, through a reset and an update, until it is detached", async () => {
  const apps = {
    joltjs: `I2C1.setup({scl:D29,sda:D3});I2C1.writeTo(0x76,0xf4,[0x27]);show(I2C1.readReg(0x76,0xf3,3));`,
    "kaluma-pico": `var bus=new (require("i2c").I2C)(0);bus.memWrite("\\x27",0x76,0xf4);show(bus.memRead(3,0x76,0xf3));`,
  };
  for (const [board, code] of Object.entries(apps)) {
    const chip = new I2cRegisters({ 0xf3: [8, 0, 0xa0] });
    let detach;
    const app = `try{${code}}catch(error){show(error.message)}`;
    const { sim, node, shown } = await run(board, app, (node) => (detach = node.attachI2c(0x76, chip)));
    assert.equal([shown, chip.get(0xf4)], [[[8, 0x27, 0xa0]], 0x27]);
    chip.set(0xf3, 1);
    await flash(sim.master(), appOf(2, app), [1]);
    assert.equal([shown.at(-1), await marks(sim.master(), [1])], [[1, 0x27, 0xa0], [2]]);
    detach();
    node.reset();
    sim.advance(3000);
    assert.is(shown.at(-1), board === "joltjs" ? "I2C Write Error 33281" : "Device Write Error");
  }
});

test("an I²C device is on its own bus only, and a transfer takes nine clocks a byte", async () => {
  const { shown } = await run(
    "joltjs",
    `var soft=new I2C();soft.setup({scl:D31,sda:D2});show(soft.readFrom(0x48,2));show(soft.readFrom(0x49,2));
    I2C1.setup({scl:D29,sda:D3,bitrate:10000});attempt(function(){return I2C1.readFrom(0x49,1)});
    var from=getTime();var bytes=I2C1.readFrom(0x48,99);show(1000*(getTime()-from));show(bytes.subarray(0,4));`,
    (node) => {
      node.attachI2c(0x48, new I2cRegisters({ 0: [0x1980, 0x8583] }, 2), "D3");
      node.attachI2c(0x48, { read: () => [7] }, "D2");
    },
  );
  assertNear(shown.splice(3, 1)[0], 90, 1);
  assert.equal(shown, [[7, 255], [255, 255], "I2C Read Error 33281", [0x19, 0x80, 0x85, 0x83]]);
});

test("an SPI device takes part while its chip select is driven low", async () => {
  const apps = {
    joltjs: [
      "D26",
      `SPI1.setup({baud:1e6});show(SPI1.send([1,2]));show(SPI1.send([1,[2]],D26));
      var soft=new SPI();soft.setup({sck:D1,mosi:D2,miso:D3});
      D26.reset();soft.write(3);show([soft.send(4),soft.send("\\x05").charCodeAt(0)]);D26.set();`,
    ],
    "kaluma-pico": [
      "GP17",
      `var spi=board.spi(0);show(spi.recv(2));pinMode(17,OUTPUT);show(spi.transfer(new Uint8Array([1,2])));
      digitalWrite(17,1);digitalWrite(17,0);spi.send("\\x03");show(spi.transfer("\\x04\\x05"));digitalWrite(17,1);`,
    ],
  };
  for (const [board, [select, code]] of Object.entries(apps)) {
    const seen = [];
    const transfer = (byte, index) => seen.push(byte) && 0x10 + index;
    const device = { transfer, deselect: () => seen.push("end") };
    const { shown } = await run(board, code, (node) => node.attachSpi(select, device));
    assert.equal(shown.flat(), [255, 255, 0x10, 0x11, 0x11, 0x12]);
    assert.equal(seen, [1, 2, "end", 3, 4, 5, "end"]);
  }
});

test("OneWire devices are found from the lowest bit up, and answer when selected", async () => {
  const [odd, even] = ["2801000000000029", "28020000000000aa"];
  const { shown } = await run(
    "joltjs",
    `var wire=new OneWire(D2),none=new OneWire(D3);show([none.reset(),none.search(),none.read()]);
    show([wire.reset(),wire.search(),wire.search(0xec)]);
    wire.select("${odd}");wire.write(0xbe);show(wire.read(3));
    wire.reset();wire.skip();wire.write(0xbe);show(wire.read());
    var from=getTime();wire.read(100);show(1000*(getTime()-from));`,
    (node) => {
      const giving = (bytes) => ({ respond: ([command]) => (command === 0xbe ? bytes : undefined) });
      node.attachOneWire("D2", odd, { ...giving([0x91, 1]), alarm: true });
      node.attachOneWire("D2", even.toUpperCase(), giving([0x5e, 0xff]));
    },
  );
  assertNear(shown.pop(), 800 * 0.066, 1);
  assert.equal(shown, [[false, [], 255], [true, [even, odd], [odd]], [0x91, 1, 255], 0x91 & 0x5e]);
});

test("a device that could never be reached is refused", async () => {
  const { node } = await run("kaluma-pico", "", (node) => node.attachI2c(0x48, {}));
  assert.throws(() => node.attachI2c(0xec, {}), /from 0 to 0x7f/);
  assert.throws(() => node.attachI2c(0x48, {}, "GP4"), /already attached at 0x48/);
  assert.throws(() => node.attachSpi(17, {}), /no pin "17".*"GP0"/);
  assert.throws(() => node.attachOneWire("GP2", "2801000000000029", {}), /has no OneWire/);
});

test("Espruino's Storage writes, reads, lists and fails as the engine's does", async () => {
  const { sim, shown } = await run(
    "joltjs",
    `var s=require("Storage"),free=s.getFree();
    s.write("a","hello");s.write("a","hello");show([s.read("a",1,3),free-s.getFree()]);
    s.write("b","ab",0,5);s.write("b",[1,2],3);show(new Uint8Array(s.readArrayBuffer("b")));
    attempt(function(){s.write("b","x",3)});attempt(function(){s.write("b","xyz",4)});
    s.writeJSON("j",{a:[1],"b c":"\\xe9\\x01"});show([s.read("j"),s.readJSON("j"),typeof s.readJSON("a",true)]);
    var file=s.open("log","w");for(var i=0;i<500;i++)file.write("line "+(1000+i)+"\\n");s.open("log","a").write("end");
    file=s.open("log","r");show([file.getLength(),file.readLine(),file.read(4990).length,file.readLine()]);
    s.erase("a");show([s.list(/^[abj]$/),s.list(undefined,{sf:true}),s.getStats().trashBytes]);
    attempt(function(){s.eraseAll()});`,
  );
  assert.equal(shown, [
    ["ell", 40],
    [97, 98, 255, 1, 2],
    "File already written with different data",
    "Too much data for file size",
    ['{a:[1],"b c":"\\xE9\\1"}', { a: [1], "b c": "\xe9\x01" }, "undefined"],
    [5003, "line 1000\n", 4990, "end"],
    [["b", "j"], ["log"], 40],
    "forbidden",
  ]);
  assert.equal(sim.bus.violations, []);
});

test("Storage is compacted behind the resident, and a file that does not fit is lost", async () => {
  const { sim, node, shown } = await run(
    "joltjs",
    `var s=require("Storage");if(s.read("fill"))return show(s.read("fill",0,4));
    s.write("fill","kept",0,s.getFree()-5000);for(var i=0;i<30;i++)s.write("v",""+i,0,1000);show(s.read("v",0,2));
    attempt(function(){s.write("v","x",0,5000)});show(typeof s.read("v"));`,
  );
  node.reset();
  sim.advance(1000);
  assert.equal(shown, ["29", "Unable to find or create file", "undefined", "kept"]);
  assert.equal([await marks(sim.master(), [1]), sim.bus.violations], [[1], []]);
});

test("a board whose Storage is all reserved has no room", async () => {
  const { shown } = await run(
    "pico",
    `var s=require("Storage");show(s.getFree());attempt(function(){s.write("a","b")})`,
  );
  assert.equal(shown, [0, "Unable to find or create file"]);
});

test("Kaluma's storage has 64 slots of 253 bytes", async () => {
  const { shown } = await run(
    "kaluma-pico",
    `for(var i=0;i<70;i++)storage.setItem("n",""+i);show([storage.getItem("n"),storage.getItem("x"),storage.key(0)]);
    attempt(function(){storage.setItem("k",Array(254).join("x"))});attempt(function(){storage.setItem("k",1)});
    attempt(function(){for(i=0;;i++)storage.setItem("k"+i,"")});show(require("storage").length);`,
  );
  assert.equal(shown, [
    ["69", null, "n"],
    "Data too long",
    '"value" argument must be a string',
    "Storage full",
    64,
  ]);
});

const COUNTERS = {
  joltjs: `var s=require("Storage"),n=(s.readJSON("n",true)||0)+1;s.writeJSON("n",n);show(n);`,
  "kaluma-pico": `var n=+storage.getItem("n")+1;storage.setItem("n",""+n);show(n);`,
};

test("what an app stores outlasts a power cut, an update and a run", async () => {
  for (const [board, code] of Object.entries(COUNTERS)) {
    const folder = scratchFolder();
    const start = () => run(board, code, (node) => keepState(node, folder));
    const { sim, node, shown } = await start();
    node.powerOff();
    node.powerOn();
    sim.advance(2000);
    await flash(sim.master(), appOf(2, code), [1]);
    assert.equal([shown, (await start()).shown], [[1, 2, 3], [4]]);
    if (board === "joltjs") continue;
    rmSync(join(folder, "node-1.storage"));
    assert.equal((await start()).shown, [1], "a folder without that file loads");
  }
});

test("a power cut between erasing the old value and writing the new one loses both", async () => {
  for (const [board, code] of Object.entries(COUNTERS)) {
    const { sim, node, shown } = await run(board, `setTimeout(function(){${code}},5000)`);
    sim.advance(6000);
    node.reset();
    sim.advance(3000);
    let count = 0;
    node.onFlashOperation = () => (++count === 2 ? "before" : undefined);
    sim.advance(10_000);
    assert.equal(shown, [1]);
    node.powerOn();
    sim.advance(7000);
    assert.equal(shown, [1, 1]);
  }
});

test("Espruino erases a Storage that a cut in a compaction has corrupted, and the resident with it", async () => {
  const { sim, node, shown } = await run(
    "joltjs",
    `var s=require("Storage");s.write("a","x");s.write("b",Array(9000).join("x"));s.erase("a");setTimeout(s.compact,1000)`,
  );
  let erased = false;
  node.onFlashOperation = ({ kind }) => (erased ? "before" : void (erased = kind === "erase"));
  sim.advance(2000);
  node.onFlashOperation = undefined;
  node.powerOn();
  sim.advance(20_000);
  assert.equal([shown, node.flash.contents.every((byte) => byte === 0xff)], [["Storage is corrupt."], true]);
});

test("Espruino's watches keep to edge and repeat, and give the edge's time even when the CPU is busy", async () => {
  const { sim, node, shown } = await run(
    "joltjs",
    `setWatch(function(e){show([e.state,e.pin===D2,e.time,e.time-e.lastTime])},D2,{edge:"falling",repeat:true});
    setWatch(function(){show("once");new OneWire(D3).read(100)},"D2");`,
  );
  sim.advance(100);
  const from = sim.bus.clock.now();
  pulse(sim, "D2", 10, 10, 20, 100);
  node.pins.set("D2", 0.3);
  sim.advance(10);
  const inMs = (seconds) => Math.round(seconds * 1e6) / 1000;
  const edges = shown
    .slice(1)
    .map(([state, pin, time, width]) => [state, pin, inMs(time - from / 1000), inMs(width)]);
  assert.equal([shown[0], ...edges], ["once", [false, true, 10, 10], [false, true, 40, 20]]);
});

test("a debounced watch fires once, when the pin has been steady for that long", async () => {
  const apps = {
    joltjs: ["D2", `setWatch(function(){show(1)},D2,{edge:1,repeat:true,debounce:20})`],
    "kaluma-pico": ["GP2", `setWatch(function(){show(1);setTimeout(function(){show(2)},50)},2,RISING,20)`],
  };
  for (const [board, [pin, code]] of Object.entries(apps)) {
    const { sim, shown } = await run(board, code);
    sim.advance(300);
    pulse(sim, pin, 15, 100, 3, 3, 18);
    assert.equal(shown, []);
    sim.advance(3);
    assert.equal(shown, [1]);
    sim.advance(45);
    assert.equal(shown, [1]);
    sim.advance(100);
    assert.equal(shown, board === "joltjs" ? [1] : [1, 2]);
  }
});

test("analogRead has the ADC's steps, range and pins", async () => {
  const levels = { D2: 0.25, D3: 1.2, H0: 0.5, GP26: 0.25, GP27: 1 };
  const apply = (node) => Object.entries(levels).forEach((entry) => node.pins.set(...entry));
  const jolt = await run(
    "joltjs",
    `show([analogRead(D2),D3.analog(),analogRead("H0"),isNaN(analogRead(D1))])`,
    apply,
  );
  assert.equal(jolt.shown, [[0.25, 16383 / 16384, 21.915 / 2, true]]);
  const pico = await run(
    "kaluma-pico",
    "show([analogRead(26),analogRead(27)]);attempt(function(){analogRead(2)})",
    apply,
  );
  assert.equal(pico.shown, [[0.25, 4095 / 4096], "Invalid pin number"]);
});

test.run();
