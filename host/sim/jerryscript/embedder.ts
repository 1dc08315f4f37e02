// A model of a program that embeds JerryScript and keeps to docs/porting.md. It gives apps timers and `print`.
import { latin1 } from "../../base/text/format.js";
import { PARITY_NAMES } from "../../build/resident/installation.js";
import type { Machine } from "../machine.js";
import type { EngineModel } from "../engine-model.js";
import type { Globals } from "../sandbox.js";
import { evaluateApp, HashMeter, printer, runBootCode } from "./common.js";

function serialPort(machine: Machine): Globals {
  const { loop, node } = machine;
  let expire: () => void;
  let timer = 0;
  return {
    open(
      baud: number,
      parity: number,
      dataBits: 7 | 8,
      stopBits: 1 | 2,
      onData: Machine["onData"],
      onExpiry: () => void,
    ) {
      machine.onData = onData;
      expire = onExpiry;
      machine.openUart({ ...node.line, baud, parity: PARITY_NAMES[parity], dataBits, stopBits });
    },
    send(bytes: Uint8Array, length: number) {
      machine.send(bytes.subarray(0, length));
      machine.drain(0);
    },
    arm(ms: number) {
      loop.clearTimer(timer);
      timer = loop.addTimer(expire, ms, false);
      machine.settle();
    },
  };
}

function systemPort(machine: Machine, globals: Globals): Globals {
  const meter = new HashMeter(machine);
  return {
    read: (address: number, length: number) => meter.read(address, length),
    write: (address: number, bytes: Uint8Array, start: number, length: number) =>
      machine.writeFlash(address, bytes.subarray(start, start + length)),
    erase: (address: number) => machine.eraseFlash(address),
    evaluate: (address: number, length: number) =>
      evaluateApp(machine, globals, latin1(machine.readFlash(address, length))),
    startWatchdog: (seconds: number) => machine.startWatchdog(seconds * 1000),
    kick: () => meter.kick(),
    onError: (report: Machine["onError"]) => void (machine.onError = report),
    restart: () => machine.reset(),
    serialNumber: machine.node.serialNumber,
  };
}

export function createEmbedderGlobals(machine: Machine): Globals {
  const { loop } = machine;
  const clear = (id = 0): void => loop.clearTimer(id);
  const print = printer(machine);
  const globals: Globals = {
    setTimeout: (action: () => void, ms: number) => loop.addTimer(action, ms, false),
    setInterval: (action: () => void, ms: number) => loop.addTimer(action, ms, true),
    clearTimeout: clear,
    clearInterval: clear,
    print,
  };
  machine.onError = print;
  return { ...globals, multidropPort: { ...serialPort(machine), ...systemPort(machine, globals) } };
}

export const embedder: EngineModel = {
  // The resident is in the embedder's firmware, which is not modelled as flash.
  install: () => undefined,
  boot: (machine) => runBootCode(machine, createEmbedderGlobals(machine), machine.node.installation.bootCode),
};
