// A slave whose every step up to an app's hooks is machine code.
import {
  createBuffer,
  type Fields,
  type Reply,
  type Request,
  type ShapeTable,
} from "../../lib/kernel/buffers.js";
import { BufferSize, Field } from "../../lib/kernel/kernel.js";
import { createBitStore, createRegisterStore, createSpans } from "../../lib/kernel/stores.js";
import { installTuning } from "../../lib/link/link.js";
import type { SerialConfig } from "../../lib/resident/config.js";
import { createRangeCheck } from "../../lib/slave/ranges.js";
import { createAttempt } from "../../lib/slave/slave.js";
import type { Uart } from "../ports/espruino-line.js";
import { type BusConnection, createJoin } from "../resident/connection.js";
import type { BareSlave, CoreFactory } from "./core.js";

declare const Object: { assign<Target, Source>(target: Target, source: Source): Target & Source };

function createWords(count: number): Uint16Array {
  return new Uint16Array(createBuffer(2 * count));
}

export function createThumbConnection(
  config: SerialConfig,
  uart: Uart,
  createCore: CoreFactory,
): BusConnection {
  const request = new Uint8Array(createBuffer(BufferSize.Request)) as Request;
  const reply = new Uint8Array(createBuffer(BufferSize.Reply)) as Reply;
  // What every request needs comes first, where the engine finds it soonest.
  const bare = {
    address: config.address,
    serve: undefined as unknown,
    observe: undefined,
    request,
    reply,
    requestShapes: createWords(BufferSize.Shapes) as ShapeTable,
    replyShapes: createWords(BufferSize.Shapes) as ShapeTable,
    decoded: createWords(Field.Count) as Fields,
    handlers: {},
    tables: [] as BareSlave["tables"],
    createRegisters: (count) => createRegisterStore(createWords(count), request, reply),
    createBits: (count) => createBitStore(new Uint8Array(createBuffer((count + 7) >> 3)), request, reply),
    createSpans,
    createRangeCheck: createRangeCheck.bind(0, request),
  } as BareSlave;
  const waits: number[] = [];
  const options = { baud: config.baud, silenceMs: config.silenceMs, echoes: config.echoes };
  // It is its own link too.
  const slave = Object.assign(bare, createCore(bare, uart, createAttempt(bare), waits, config.echoes));
  return { slave, join: createJoin(slave, installTuning(slave, waits, options), options, uart.open) };
}
