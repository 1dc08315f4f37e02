// Other Modbus stacks against our slave and our master.
import ModbusRTU from "modbus-serial";
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildImage, Master, openTransport, simulate } from "../../host/index.js";
import { sleep } from "../../host/base/time/clock.js";
import { serveBus } from "../../host/index-sim.js";
import { appSource, scratchFile } from "../support/apps.js";
import { root } from "../support/cli.js";
import { ptyPair, ptyTo, run, stopAll, track, until } from "../support/processes.js";
import { needing, PYTHON, pythonModule } from "../support/programs.js";

const withPymodbus = needing(test, "socat", pythonModule("pymodbus"));
const source = appSource("1.0.0", 111, 'node.slave.exceptionStatus = 0x6d; node.set("discrete", 0, 1);')
  .replace("defineApp }", "createFiles, defineApp }")
  .replace("coils:", "modules: [createFiles([{ number: 4, records: 100 }])], coils:");
const app = await buildImage(scratchFile("app.ts", source));
const cleanUps = [];

test.after.each(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  await stopAll();
});

async function servedSlave(mode) {
  const { bus, line } = await simulate({
    addresses: [1],
    line: { mode },
    functions: "all",
    app,
    silenceMs: 50,
  });
  const served = await serveBus(bus, { host: "127.0.0.1", port: 0, line });
  cleanUps.push(served.close);
  return ptyTo(served.url);
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

needing(
  test,
  "mbpoll",
  "socat",
)("mbpoll reads the server id", async () => {
  assert.match(
    (await run("mbpoll", ["-m", "rtu", "-o", "5", "-u", await servedSlave("rtu")])).stdout,
    /Status\s*: On[^]*pump 1.0.0/,
  );
});

for (const mode of ["rtu", "ascii"]) {
  withPymodbus(`pymodbus drives the slave in ${mode}`, async () => {
    const { stdout, stderr } = await run(PYTHON, [
      join(root, "test/interop/pymodbus-client.py"),
      await servedSlave(mode),
      mode,
    ]);
    assert.ok(stdout, stderr);
    const coils = [false, true, false, true, false, true];
    const tables = {
      coils,
      discrete: true,
      masked: [0x17],
      input: [111],
      readWrite: [9],
      file: "0dfe",
      fifo: 24,
    };
    assert.equal(JSON.parse(stdout), {
      ...tables,
      status: 0x6d,
      loop: [0xa537],
      count: 15,
      messages: 17,
      id: "pump 1.0.0",
      product: "pump",
      exception: 2,
    });
  });

  needing(test, "socat")(`modbus-serial drives the slave in ${mode}`, async () => {
    const client = new ModbusRTU();
    await client[mode === "rtu" ? "connectRTUBuffered" : "connectAsciiSerial"](await servedSlave(mode), {
      baudRate: 19200,
    });
    cleanUps.push(() => new Promise((resolve) => client.close(resolve)));
    client.setID(1);
    client.setTimeout(5000);
    await client.writeCoil(0, true);
    await client.writeCoils(1, [false, true]);
    await client.writeRegister(0, 0x12);
    await client.writeRegisters(1, [7, 8]);
    assert.equal((await client.readCoils(0, 3)).data.slice(0, 3), [true, false, true]);
    assert.is((await client.readDiscreteInputs(0, 1)).data[0], true);
    assert.equal((await client.readHoldingRegisters(0, 3)).data, [0x12, 7, 8]);
    assert.equal((await client.readInputRegisters(0, 1)).data, [111]);
    assert.is((await client.readHoldingRegisters(999, 1).catch((error) => error)).modbusCode, 2);
  });
}

// Its serial ports cannot find the end of these replies, so here it is handed each one whole.
test("modbus-serial drives the slave through its other functions", async () => {
  const transport = (await simulate({ addresses: [1], functions: "all", app })).connect();
  const heard = [];
  transport.subscribe({ data: (chunk) => heard.push(...chunk), lost: assert.unreachable });
  const port = Object.assign(new EventEmitter(), {
    isOpen: true,
    open: (done) => done(),
    async write(frame) {
      await transport.write(Uint8Array.from(frame));
      await sleep(transport.clock, 300);
      port.emit("data", Buffer.from(heard.splice(0)));
    },
  });
  const client = new ModbusRTU(port);
  await new Promise((resolve) => client.open(resolve));
  client.setID(1);
  client.setTimeout(5000);
  await client.maskWriteRegister(0, 0xf2, 0x25);
  assert.equal((await client.readWriteRegisters(0, 2, 1, 1, [9])).data, [0x05, 9]);
  assert.equal((await client.readDeviceIdentification(1, 0)).data, { 0: "multidrop", 1: "pump", 2: "1.0.0" });
  assert.is(String((await client.reportServerID(0, 0)).additionalData), "pump 1.0.0");
  // This call never stops its timeout's timer.
  client.setTimeout(undefined);
  assert.is((await client.readFileRecords(4, 0)).length, 2 + 2 * 100);
});

for (const mode of ["rtu", "ascii", "tcp"]) {
  withPymodbus(`the master drives a pymodbus slave in ${mode}`, async () => {
    const [theirs, ours] =
      mode === "tcp"
        ? await freePort().then((port) => [port, `modbus-tcp://127.0.0.1:${port}`])
        : await ptyPair();
    track(
      spawn(PYTHON, [join(root, "test/interop/pymodbus-server.py"), mode, String(theirs)], {
        stdio: "ignore",
      }),
    );
    let transport;
    const line = { mode: mode === "ascii" ? mode : "rtu", parity: "none", dataBits: 8 };
    await until("pymodbus", async () => (transport = await openTransport(ours, line).catch(() => undefined)));
    const master = new Master(transport, { retries: 30 });
    cleanUps.push(() => master.close());
    assert.equal(await master.readInputRegisters(1, 2, 2), [102, 103]);
    assert.equal(await master.readDiscreteInputs(1, 1, 3), [false, true, false]);
    await master.writeCoil(1, 0, true);
    await master.writeCoils(1, 1, [0, 1]);
    assert.equal(await master.readCoils(1, 0, 3), [true, false, true]);
    await master.writeRegister(1, 0, 0x12);
    await master.writeRegisters(1, 1, [7, 8]);
    await master.maskWriteRegister(1, 0, 0xf2, 0x25);
    assert.equal(
      await master.readWriteRegisters(1, { start: 0, count: 4 }, { start: 3, values: [9] }),
      [0x17, 7, 8, 9],
    );
    assert.is((await master.readHoldingRegisters(1, 99, 1).catch((error) => error)).code, 2);
  });
}

test.run();
