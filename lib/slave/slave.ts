import { Field, type Kernel } from "../kernel/kernel.js";
import { Exception } from "../modbus/protocol.js";
import { createReplyShapes, createRequestShapes, type Shapes } from "../modbus/shapes.js";
import type { Slave } from "./abi.js";
import { type Attempt, createServer } from "./server.js";

function installShapes(table: Uint16Array, shapes: Shapes): Uint16Array {
  for (const code in shapes) table[+code] = shapes[code] as number;
  return table;
}

export function createAttempt(slave: Slave): Attempt {
  return function (handler, length) {
    try {
      return handler(length);
    } catch (error) {
      if (slave.onError) slave.onError(error);
      return -Exception.DeviceFailure;
    }
  };
}

/** A slave with no functions and no tables: frame in, frame out. Modules give it both. */
export function createSlave(kernel: Kernel, address: number): Slave {
  const slave = {
    // Present, because an interpreter takes four times as long over a name that is not.
    observe: undefined,
    address,
    requestShapes: installShapes(kernel.requestShapes, createRequestShapes()) as Shapes,
    replyShapes: installShapes(kernel.replyShapes, createReplyShapes()) as Shapes,
    request: kernel.request,
    reply: kernel.reply,
    handlers: {},
    tables: [] as Slave["tables"],
    decode: kernel.decode,
    decoded: kernel.fields,
    mirror: kernel.mirror,
    createRegisters: kernel.createRegisters,
    createBits: kernel.createBits,
    createSpans: kernel.createSpans,
  } as Slave;
  const server = createServer(slave, kernel, createAttempt(slave));
  slave.serve = server.serve;
  slave.readTable = server.readTable;
  slave.writeTable = server.writeTable;
  kernel.fields[Field.OwnAddress] = address;
  return slave;
}
