import { Field, type Kernel } from "../kernel/kernel.js";
import { Exception } from "../modbus/protocol.js";
import { createReplyShapes, createRequestShapes, type Shapes } from "../modbus/shapes.js";
import type { Slave, Table, TableIndex } from "./abi.js";

/** A slave with no functions and no tables: frame in, frame out. Modules give it both. */
export function createSlave(kernel: Kernel, address: number): Slave {
  const { openReply, closeReply, request, fields } = kernel;
  const handlers: Slave["handlers"] = {};
  const tables: Slave["tables"] = [];

  function installShapes(table: Uint16Array, shapes: Shapes): Uint16Array {
    for (const code in shapes) table[+code] = shapes[code] as number;
    return table;
  }

  function serve(length: number): number {
    const handler = handlers[openReply()];
    try {
      length = handler ? handler(length) : -Exception.IllegalFunction;
    } catch (error) {
      length = -Exception.DeviceFailure;
      if (slave.onError) slave.onError(error);
    }
    return closeReply(length);
  }

  function readTable(which: TableIndex, start: number, count: number, at: number): number {
    const table = tables[which] as Table;
    const index = table ? table.readable(start, count) : -1;
    if (index < 0) return -Exception.IllegalDataAddress;
    // Reading can have effects, and nobody hears the answer to a broadcast.
    const refusal = table.beforeRead && request[0] && table.beforeRead(start, count);
    if (refusal) return -refusal;
    table.store.read(index, count, at);
    return 0;
  }

  function writeTable(which: TableIndex, start: number, count: number, at: number): number {
    const table = tables[which] as Table;
    const index = table ? table.writable(start, count) : -1;
    if (index < 0) return -Exception.IllegalDataAddress;
    if (table.beforeWrite) {
      const refusal = table.beforeWrite(start, count, at);
      if (refusal) return -refusal;
    }
    table.store.write(index, count, at);
    if (table.afterWrite) table.afterWrite(start, count);
    return 0;
  }

  const slave: Slave = {
    serve,
    // Present, because an interpreter takes four times as long over a name that is not.
    observe: undefined,
    get address() {
      return fields[Field.OwnAddress];
    },
    set address(value) {
      fields[Field.OwnAddress] = value;
    },
    requestShapes: installShapes(kernel.requestShapes, createRequestShapes()),
    replyShapes: installShapes(kernel.replyShapes, createReplyShapes()),
    request,
    reply: kernel.reply,
    handlers,
    tables,
    decode: kernel.decode,
    decoded: fields,
    readTable,
    writeTable,
    mirror: kernel.mirror,
    createRegisters: kernel.createRegisters,
    createBits: kernel.createBits,
    createSpans: kernel.createSpans,
  };
  slave.address = address;
  return slave;
}
