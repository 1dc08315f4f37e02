// Installing through the console of Espruino's Linux build.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { espruinoLinux } from "../../boards/espruino-linux.js";
import { pico } from "../../boards/pico.js";
import {
  consoleLine,
  installOverConsole,
  Master,
  openTransport,
  prepareInstallation,
} from "../../host/index.js";
import { describeInstall } from "../../host/install/install.js";
import { buildInstaller } from "../../host/resident/build.js";
import { appImage, marks, scratchFile } from "../support/apps.js";
import { runCli } from "../support/cli.js";
import { startBoard } from "../support/espruino-console.js";
import { sideBySide, stopAll, until } from "../support/processes.js";
import { needingVariable } from "../support/programs.js";

const onEspruino = sideBySide(needingVariable(test, "ESPRUINO_BIN"));
let installer;
// Compiling would block this process while other cases wait for their consoles.
test.before(async () => {
  installer = await buildInstaller();
  for (const bootloader of [true, false])
    await prepareInstallation({
      board: espruinoLinux,
      address: 1,
      uart: "/dev/null",
      app: appImage(1),
      bootloader,
    });
});
test.after(stopAll);

/** Returns how it ended, or the error's message. `tamper` may change what is typed. */
async function install({ port, uart }, { node = {}, tamper = (text) => text, ...options } = {}) {
  const transport = await openTransport(port, consoleLine());
  const write = transport.write.bind(transport);
  transport.write = (bytes) => write(Buffer.from(tamper(Buffer.from(bytes).toString("latin1")), "latin1"));
  const payloadFor = async (board) => ({
    installer,
    installation: await prepareInstallation({ board, address: 1, uart, app: appImage(7), ...node }),
  });
  return installOverConsole(transport, { payloadFor, baud: 115200, ...options })
    .then(describeInstall, (error) => error.message)
    .finally(() => transport.close());
}

async function valueOf({ child }, expression) {
  child.output = "";
  child.stdin.write(`\x10print("is"+":",${expression})\n`);
  await until(expression, () => /is: .*\r/.test(child.output));
  return /is: (.*)/.exec(child.output)[1];
}

async function markAt(port, address = 1) {
  const master = new Master(await openTransport(port));
  return (await marks(master, [address]).finally(() => master.close()))[0];
}

onEspruino("install -p detects the board, and the node then answers with its first app", async () => {
  const { port, uart, bus } = await startBoard();
  const app = scratchFile("app.img", appImage(5).bytes);
  const { status, stdout, stderr } = await runCli(
    `install -p ${port} -a 9 --uart ${uart} --app ${app}`.split(" "),
  );
  assert.match(stderr, /found Espruino for Linux with Espruino 2v\d+/);
  assert.match(stdout, /^node 9 on espruino-linux, 19200 8E1[^]*\ninstalled and running\n$/);
  assert.equal([status, await markAt(bus, 9)], [0, 5]);
});

onEspruino("files and an earlier node are erased only with consent, past a program that prints", async () => {
  const board = await startBoard();
  // It has the name of the file that the installer reserves.
  const notes = 'require("Storage").read("multidrop",0,4)';
  await valueOf(board, 'require("Storage").write("multidrop","keep"),setInterval(print,30,"<1[2]>")');
  board.child.stdin.write("if (half typed");
  assert.match(await install(board), "nothing was changed: installing would erase the file multidrop");
  assert.is(await valueOf(board, notes), "keep");

  const asked = [];
  const mayErase = async (what) => asked.push(what) > 0;
  assert.is(await install(board, { mayErase }), "installed and running");
  assert.equal([asked, await valueOf(board, notes)], [["the file multidrop"], "MDRP"]);
  assert.is(await install(board), "already installed and running");
  assert.match(await install(board, { node: { address: 2 } }), "would erase the multidrop node");
  assert.is(await markAt(board.bus), 7);
});

onEspruino("a board that is not as its file says is left alone", async () => {
  const board = await startBoard();
  const { flash } = espruinoLinux;
  const smaller = { ...espruinoLinux, flash: { ...flash, storage: { ...flash.storage, pages: 128 } } };
  assert.is(await install(board, { board: pico }), "the board on this port is espruino-linux, not pico");
  assert.match(await install(board, { board: smaller }), "nothing was changed: Storage is not the size");
  await valueOf(board, 'global.process={env:{BOARD:"LINUX",VERSION:"2v25.300"}}');
  assert.match(await install(board), "nothing was changed: Espruino 2v25.300 is too old; 2v26");
  await valueOf(board, 'process.env={BOARD:"ESP32",VERSION:"2v29"}');
  assert.match(await install(board, { node: { uart: "Serial2" } }), "2v29 is too old; 2v29.267");
  await valueOf(board, 'process.env.BOARD="TOASTER"');
  assert.match(await install(board), "does not know the board TOASTER");
  assert.is(await valueOf(board, 'require("Storage").list().length'), "0");
});

onEspruino(
  "a cancelled installation can be run again, past a changed, a doubled and a cut line",
  async () => {
    const board = await startBoard();
    const cancel = new AbortController();
    const onProgress = (fraction) => fraction > 0.3 && cancel.abort();
    assert.match(await install(board, { signal: cancel.signal, onProgress }), "aborted");
    let writes = 0;
    const faults = {
      3: (text) => text.replace("write(2", "write(3"),
      6: (text) => text + text,
      9: (text) => text.slice(0, 200),
    };
    const tamper = (text) => (text.includes("multidrop.write") && faults[++writes]?.(text)) || text;
    assert.is(await install(board, { tamper }), "installed and running");
    assert.equal([writes > 9, await markAt(board.bus)], [true, 7]);
  },
);

onEspruino(
  "a console that is stuck in a loop is interrupted, and a node that cannot start is reported",
  async () => {
    const board = await startBoard();
    board.child.stdin.write("while(1);\n");
    const node = { bootloader: false, app: appImage(1, { start: 'throw new Error("no sensor")' }) };
    assert.match(await install(board, { node }), /did not start.*no sensor/);
  },
);

onEspruino("a console on the bus's own UART is confirmed by a Modbus request", async () => {
  const board = await startBoard();
  board.child.stdin.write(`Serial1.setup(9600,{path:"${board.uart}"});Serial1.setConsole()\n`);
  await until("the console to move", () => board.child.output.includes("-> Serial1"));
  assert.is(await install({ ...board, port: board.bus }), "installed and running");
});

onEspruino(
  "data in free flash counts as the user's, and flash that reads back wrong is reported",
  async () => {
    const board = await startBoard();
    const zero = (address) => `require("Flash").write([0,0,0,0],${address})`;
    // The Linux build calls all its flash free.
    const free = { address: 0x10030000, pageSize: 4096, pages: 3, eraseMs: 1 };
    await valueOf(board, zero(0x10032ffc));
    const withFree = { ...espruinoLinux, flash: { ...espruinoLinux.flash, free, slots: "free" } };
    assert.match(await install(board, { board: withFree }), "would erase the data in its free flash");
    const tamper = (text) => (text.includes("multidrop.write") ? `${zero(0x10000100)}\n${text}` : text);
    assert.match(await install(board, { tamper }), `not installed: flash at ${0x10000020} reads back wrong`);
  },
);

onEspruino("a node without a console is not claimed to be running", async () => {
  const board = await startBoard();
  assert.match(await install(board, { node: { console: "none" } }), "check it with a scan");
  assert.is(await markAt(board.bus), 7);
});

test.run();
