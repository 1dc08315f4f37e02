import type { Kernel } from "../kernel/kernel.js";
import { Exception, FunctionCode } from "../modbus/protocol.js";
import { createReplyShapes, createRequestShapes, type Shapes } from "../modbus/shapes.js";
import type { Slave, Spans, Table, TableIndex } from "./abi.js";

function locate(spans: Spans, address: number, count: number): number {
  let at = 0;
  // Halves the distance, in whole spans. Most tables have one, and skip this.
  for (let end = spans.length; end > at + 3;) {
    const middle = 3 * Math.floor((at + end) / 6);
    if (address < spans[middle]) end = middle;
    else at = middle;
  }
  return address < spans[at] || address + count > spans[at + 1] ? -1 : address - spans[at] + spans[at + 2];
}

function installShapes(table: Uint16Array, shapes: Shapes): Uint16Array {
  for (const code in shapes) table[+code] = shapes[code] as number;
  return table;
}

/** A slave with no functions and no tables: frame in, frame out. Modules give it both. */
export function createSlave(kernel: Kernel, address: number): Slave {
  const { request, reply, mirror } = kernel;
  const handlers: Slave["handlers"] = {};
  const tables: Slave["tables"] = [];

  function serve(length: number): number {
    const handler = handlers[request[1]];
    let result: number;
    mirror(2);
    try {
      result = handler ? handler(length) : -Exception.IllegalFunction;
    } catch (error) {
      result = -Exception.DeviceFailure;
      if (slave.onError) slave.onError(error);
    }
    if (result < 0) {
      reply[1] |= FunctionCode.ExceptionFlag;
      reply[2] = -result;
      // An exception reply is no request, and gets none.
      result = request[1] < FunctionCode.ExceptionFlag ? 3 : 0;
    }
    // The one gate that silences broadcasts.
    return request[0] && result;
  }

  function readTable(which: TableIndex, start: number, count: number, at: number): number {
    const table = tables[which] as Table;
    const index = table ? locate(table.readable, start, count) : -1;
    if (index < 0) return -Exception.IllegalDataAddress;
    // Reading can have effects, and nobody hears the answer to a broadcast.
    const refusal = table.beforeRead && request[0] && table.beforeRead(start, count);
    if (refusal) return -refusal;
    table.store.read(index, count, at);
    return 0;
  }

  function writeTable(which: TableIndex, start: number, count: number, at: number): number {
    const table = tables[which] as Table;
    const index = table ? locate(table.writable, start, count) : -1;
    if (index < 0) return -Exception.IllegalDataAddress;
    const refusal = table.beforeWrite && table.beforeWrite(start, count, at);
    if (refusal) return -refusal;
    table.store.write(index, count, at);
    if (table.afterWrite) table.afterWrite(start, count);
    return 0;
  }

  const slave: Slave = {
    address,
    serve,
    requestShapes: installShapes(kernel.requestShapes, createRequestShapes()),
    replyShapes: installShapes(kernel.replyShapes, createReplyShapes()),
    request,
    reply,
    handlers,
    tables,
    locate,
    readTable,
    writeTable,
    mirror,
    createRegisters: kernel.createRegisters,
    createBits: kernel.createBits,
  };
  return slave;
}
