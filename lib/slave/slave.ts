import type { Kernel } from "../kernel/kernel.js";
import { Exception, FunctionCode } from "../modbus/protocol.js";
import { createReplyShapes, createRequestShapes } from "../modbus/shapes.js";
import type { Slave, Spans, TableIndex } from "./abi.js";

function locate(spans: Spans, address: number, count: number): number {
  let low = 0;
  let high = spans.length / 3;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (address < spans[middle * 3]) high = middle;
    else low = middle;
  }
  low *= 3;
  return address >= spans[low] && address + count <= spans[low + 1]
    ? address - spans[low] + spans[low + 2]
    : -1;
}

/** A slave with no functions and no tables: frame in, frame out. Modules give it both. */
export function createSlave(kernel: Kernel, address: number): Slave {
  const { request, reply } = kernel;
  const handlers: Slave["handlers"] = {};
  const tables: Slave["tables"] = [];

  function serve(length: number): number {
    const handler = handlers[(reply[1] = request[1])];
    let result = -Exception.IllegalFunction;
    reply[0] = request[0];
    try {
      if (handler) result = handler(length);
    } catch (error) {
      result = -Exception.DeviceFailure;
      if (slave.onError) slave.onError(error);
    }
    if (result < 0) {
      reply[1] |= FunctionCode.ExceptionFlag;
      reply[2] = -result;
      result = 3;
    }
    // The one gate that silences broadcasts. An exception reply is no request, and gets none either.
    return request[0] && request[1] < FunctionCode.ExceptionFlag ? result : 0;
  }

  function readTable(which: TableIndex, start: number, count: number, at: number): number {
    const table = tables[which];
    const index = table ? locate(table.readable, start, count) : -1;
    if (!table || index < 0) return -Exception.IllegalDataAddress;
    // Reading can have effects, and nobody hears the answer to a broadcast.
    const refusal = table.beforeRead && request[0] && table.beforeRead(start, count);
    if (refusal) return -refusal;
    table.store.read(index, count, at);
    return 0;
  }

  function writeTable(which: TableIndex, start: number, count: number, at: number): number {
    const table = tables[which];
    const index = table ? locate(table.writable, start, count) : -1;
    if (!table || index < 0) return -Exception.IllegalDataAddress;
    const refusal = table.beforeWrite && table.beforeWrite(start, count, at);
    if (refusal) return -refusal;
    table.store.write(index, count, at);
    if (table.afterWrite) table.afterWrite(start, count);
    return 0;
  }

  const slave: Slave = {
    address,
    serve,
    requestShapes: createRequestShapes(),
    replyShapes: createReplyShapes(),
    request,
    reply,
    handlers,
    tables,
    locate,
    readTable,
    writeTable,
    mirror: kernel.mirror,
    createRegisters: kernel.createRegisters,
    createBits: kernel.createBits,
  };
  return slave;
}
