// The slave's part of the machine code: the kernel, the server and a link, put together so that they call each other.
import { modbusCrcByHalves } from "../../lib/crc/modbus.js";
import type { Fields, Reply, Request, ShapeTable } from "../../lib/kernel/buffers.js";
import { createFrameJobs, tableOf } from "../../lib/kernel/frames.js";
import type { Kernel } from "../../lib/kernel/kernel.js";
import { createAsciiMachine } from "../../lib/link/ascii.js";
import type { Line, Link } from "../../lib/link/link.js";
import { createRtuMachine } from "../../lib/link/rtu.js";
import { FrameAt, FunctionCode } from "../../lib/modbus/protocol.js";
import { createReplyShapes, createRequestShapes, type Shapes } from "../../lib/modbus/shapes.js";
import { createMaskWriteHandler, createReadWriteHandler } from "../../lib/modules/registers.js";
import { Decoded, type Handler, type Slave } from "../../lib/slave/abi.js";
import { createTableHandler } from "../../lib/slave/functions.js";
import { type Attempt, createServer, read, type Server, write } from "../../lib/slave/server.js";
import { createLine, type Uart } from "../ports/espruino-line.js";

export interface Core extends Link, Server, Pick<Slave, "decode" | "mirror"> {
  /** For functions 1 to 6, 15 and 16; for 22; and for 23. */
  serveTable: Handler;
  serveMaskWrite: Handler;
  serveReadWrite: Handler;
}

/** A slave that has its arrays, and none of `Core` yet. */
export interface BareSlave extends Slave {
  request: Request;
  reply: Reply;
  requestShapes: ShapeTable;
  replyShapes: ShapeTable;
  decoded: Fields;
}

type MachineFactory = (slave: Slave, kernel: Kernel, line: Line, waits: number[], echoes: boolean) => Link;
export type CoreFactory = typeof createRtuCore;

function createShapeTable(shapes: Shapes): Uint16Array {
  const list: number[] = [];
  for (const code in shapes) list[+code] = shapes[code] as number;
  return new Uint16Array(list);
}

export const REQUEST_SHAPES = /* @__PURE__ */ createShapeTable(/* @__PURE__ */ createRequestShapes());
export const REPLY_SHAPES = /* @__PURE__ */ createShapeTable(/* @__PURE__ */ createReplyShapes());

function createCore(
  createMachine: MachineFactory,
  slave: BareSlave,
  uart: Uart,
  attempt: Attempt,
  waits: number[],
  echoes: boolean,
): Core {
  const { request, reply, requestShapes, replyShapes, tables, decoded: fields } = slave;
  const jobs = createFrameJobs(modbusCrcByHalves, request, reply, requestShapes, replyShapes, fields);
  const kernel = { ...jobs, request, reply, fields } as unknown as Kernel;
  const isRead = (): boolean => request[FrameAt.Function] <= FunctionCode.ReadInputRegisters;

  /** The interpreter is what catches, and a visit to it costs more than all the rest. A table without hooks needs none. */
  function serveSoonest(handler: Handler, length: number): number {
    if (handler !== serveTable) return attempt(handler, length);
    const table = tables[tableOf(request[FrameAt.Function])];
    if (table && (isRead() ? !!table.beforeRead : !!(table.beforeWrite || table.afterWrite)))
      return attempt(handler, length);
    const replyLength = jobs.decode(length);
    if (replyLength < 0) return replyLength;
    const address = fields[Decoded.Address];
    const count = fields[Decoded.Count];
    const at = fields[Decoded.At];
    return (
      (isRead() ? read(table, false, address, count, at) : write(table, false, address, count, at)) ||
      replyLength
    );
  }

  const server = createServer(slave, kernel, serveSoonest);
  const serveTable: Handler = createTableHandler(jobs.decode, fields, (table, address, count, at) =>
    isRead() ? server.readTable(table, address, count, at) : server.writeTable(table, address, count, at),
  );
  const line = createLine(uart, () => link.expire());
  const link: Link = createMachine(slave, kernel, line, waits, echoes);

  requestShapes.set(REQUEST_SHAPES);
  replyShapes.set(REPLY_SHAPES);
  return {
    ...server,
    decode: jobs.decode,
    mirror: jobs.mirror,
    ...link,
    serveTable,
    serveMaskWrite: createMaskWriteHandler(slave, request, reply),
    serveReadWrite: createReadWriteHandler(slave, request, reply),
  };
}

export function createRtuCore(
  slave: BareSlave,
  uart: Uart,
  attempt: Attempt,
  waits: number[],
  echoes: boolean,
): Core {
  return createCore(createRtuMachine, slave, uart, attempt, waits, echoes);
}

export function createAsciiCore(
  slave: BareSlave,
  uart: Uart,
  attempt: Attempt,
  waits: number[],
  echoes: boolean,
): Core {
  return createCore(createAsciiMachine, slave, uart, attempt, waits, echoes);
}
