// A model of as much of Espruino as the resident and a plain app use.
import { sha256 } from "@noble/hashes/sha2";
import { crc32 } from "../../app-image/image.js";
import { FILE_HEADER_SIZE } from "../../resident/layout.js";
import type { Machine } from "../machine.js";
import type { EngineModel } from "../node.js";
import { createEvaluator, type Globals, LOOP_METER, meterLoops } from "../sandbox.js";
import { pinGlobals, serialGlobals, type Transceiver } from "./io.js";
import { nativeApi } from "./native.js";
import { createEmitter, toBytes, toText } from "./values.js";

const BYTES_PER_VARIABLE = 14;
const TYPED_ARRAYS = [
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
];

function timerGlobals(machine: Machine): Globals {
  const { loop } = machine;
  const add =
    (repeats: boolean) =>
    (action: (...values: unknown[]) => void, ms: number, ...values: unknown[]): number =>
      loop.addTimer(() => action(...values), ms, repeats);
  return {
    setTimeout: add(false),
    setInterval: add(true),
    clearTimeout: (id?: number) => loop.clearTimer(id),
    clearInterval: (id?: number) => loop.clearTimer(id),
    changeInterval(id: number, ms: number) {
      if (!loop.changeTimer(id, ms)) throw new Error("Unknown Interval");
      machine.settle();
    },
    getTime: () => (loop.time - machine.backdatedMs) / 1000,
  };
}

function modules(machine: Machine): Record<string, object | undefined> {
  const flash = {
    read: (length: number, address: number) => machine.readFlash(address, length).slice(),
    write: (data: unknown, address: number) => machine.writeFlash(address, toBytes(data)),
    erasePage: (address: number) => machine.eraseFlash(address),
  };
  const crypto = {
    SHA256(data: unknown): ArrayBufferLike {
      const bytes = toBytes(data);
      machine.spend(bytes.length * machine.costs.sha256PerByte);
      return sha256(bytes).buffer;
    },
  };
  return { Flash: flash, crypto: machine.board.sha256 ? crypto : undefined };
}

/** Array types that fail as the board's do when one array is larger than all its memory. */
function memoryGlobals(machine: Machine, runOut: () => never): Globals {
  const limit = machine.board.variables * BYTES_PER_VARIABLE || Infinity;
  const limited = (type: object, itemSize: number): object =>
    new Proxy(type as new (...values: unknown[]) => object, {
      construct: (target, values) =>
        typeof values[0] === "number" && values[0] * itemSize > limit ? runOut() : new target(...values),
    });
  return {
    ArrayBuffer: limited(ArrayBuffer, 1),
    ...Object.fromEntries(TYPED_ARRAYS.map((type) => [type.name, limited(type, type.BYTES_PER_ELEMENT)])),
  };
}

function createGlobals(machine: Machine, transceiver: Transceiver): Globals {
  const { node, loop, costs, board } = machine;
  const print = (...values: unknown[]): void => node.onConsole?.(values.map(String).join(" "));
  const processEvents = createEmitter();
  const engineEvents = createEmitter();
  const available = modules(machine);
  let errorFlags: string[] = [];

  function raise(flag: string): void {
    errorFlags.push(flag);
    engineEvents.emit("errorFlag", [flag]);
  }

  function restart(): void {
    loop.addTimer(
      () => node.bus.clock.at(loop.time, () => node.machine === machine && node.reset()),
      0,
      false,
    );
  }

  function runOut(): never {
    raise("MEMORY");
    throw new Error("Out of memory");
  }

  machine.onOverflow = () => raise("FIFO_FULL");
  machine.onError = (error) => {
    // A listener that throws is not called again for its own error.
    try {
      if (processEvents.emit("uncaughtException", error)) return;
    } catch (second) {
      error = second;
    }
    print(`Uncaught ${String(error)}`);
  };

  const E = {
    ...engineEvents,
    ...nativeApi(machine),
    CRC32(data: unknown): number {
      const bytes = toBytes(data);
      machine.spend(bytes.length * costs.crc32PerByte);
      return crc32(bytes);
    },
    clip: (value: number, low: number, high: number) => Math.min(Math.max(value, low), high),
    enableWatchdog: (seconds: number) => machine.startWatchdog(seconds * 1000),
    kickWatchdog: () => machine.kick(),
    getErrorFlags(): string[] {
      const flags = errorFlags;
      errorFlags = [];
      return flags;
    },
    getTemperature: () => 25,
    memoryArea: (address: number, length: number) => toText(machine.readFlash(address, length)),
    reboot: restart,
    setConsole(device: string | null) {
      if (device === transceiver.uart) throw new Error("the console is on the bus");
    },
    toString: (data: unknown) => (typeof data === "string" ? data : toText(toBytes(data))),
  };

  const globals: Globals = {
    ...timerGlobals(machine),
    ...pinGlobals(machine, transceiver),
    ...serialGlobals(machine, transceiver),
    E,
    atob,
    load: restart,
    print,
    console: { log: print, warn: print, error: print },
    process: {
      ...processEvents,
      memory: () => ({ usage: 0, total: board.variables }),
      env: { BOARD: board.engineBoard },
    },
    require(name: string): object {
      const module = available[name];
      if (!module) throw new Error(`Module ${name} not found`);
      return module;
    },
    [LOOP_METER]: () => machine.turn(),
  };
  globals.global = globals;
  const evaluateApp = createEvaluator({ ...globals, ...memoryGlobals(machine, runOut) });
  return {
    ...globals,
    // The resident gives the result to `set`, which on Espruino copies a string as it does these bytes.
    atob: (base64: string) => toBytes(atob(base64)),
    // The resident makes just one function from text: the one that evaluates its app.
    Function: function () {
      return (code: string) => {
        machine.spend(code.length * costs.parsePerByte);
        return evaluateApp(meterLoops(code));
      };
    },
  };
}

export const espruino: EngineModel = {
  install(flash, { board, bootCode }) {
    const file = flash.view(board.flash.storage.address, FILE_HEADER_SIZE + bootCode.length);
    file.fill(0, 0, FILE_HEADER_SIZE);
    new DataView(file.buffer, file.byteOffset).setUint32(0, bootCode.length, true);
    file.set(toBytes(".bootcde"), 4);
    file.set(toBytes(bootCode), FILE_HEADER_SIZE);
  },

  boot(machine) {
    const { flash, installation } = machine.node;
    const { address } = machine.board.flash.storage;
    const header = flash.view(address, FILE_HEADER_SIZE);
    const size = new DataView(header.buffer, header.byteOffset).getUint32(0, true);
    const code = toText(flash.view(address + FILE_HEADER_SIZE, size));
    const evaluate = createEvaluator(createGlobals(machine, installation.wiring));
    machine.spend(machine.costs.boot);
    // Without a bootloader the app is part of the boot code.
    evaluate(installation.plan ? code : meterLoops(code));
  },
};
