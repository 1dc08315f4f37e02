import type { Kernel } from "../kernel/kernel.js";
import { Address, Exception } from "../modbus/protocol.js";
import type { Handler, Slave, Table } from "./abi.js";

export type Server = Pick<Slave, "serve" | "readTable" | "writeTable">;

/** Calls a handler, and turns what it throws into exception 4. Machine code cannot catch. */
export type Attempt = (handler: Handler, length: number) => number;

/** Finds the addresses in the table, calls its hook if `mayHaveHook`, and then copies. See `Slave.readTable`. */
export function read(
  table: Table | undefined,
  mayHaveHook: boolean,
  start: number,
  count: number,
  at: number,
): number {
  if (!table) return -Exception.IllegalDataAddress;
  const index = table.readable(start, count);
  if (index < 0) return -Exception.IllegalDataAddress;
  if (mayHaveHook && table.beforeRead) {
    // Made an integer, so that an `async` hook refuses nothing.
    const refusal = (table.beforeRead(start, count) as number) | 0;
    if (refusal) return -refusal;
  }
  table.store.read(index, count, at);
  return 0;
}

/** The same for `Slave.writeTable`. */
export function write(
  table: Table | undefined,
  mayHaveHook: boolean,
  start: number,
  count: number,
  at: number,
): number {
  if (!table) return -Exception.IllegalDataAddress;
  const index = table.writable(start, count);
  if (index < 0) return -Exception.IllegalDataAddress;
  if (mayHaveHook && table.beforeWrite) {
    const refusal = (table.beforeWrite(start, count, at) as number) | 0;
    if (refusal) return -refusal;
  }
  table.store.write(index, count, at);
  if (mayHaveHook && table.afterWrite) table.afterWrite(start, count);
  return 0;
}

/** Takes a request to its handler, and a read or a write to its table. */
export function createServer(
  { handlers, tables }: Slave,
  { request, openReply, closeReply }: Kernel,
  attempt: Attempt,
): Server {
  return {
    serve(length) {
      const handler = handlers[openReply()];
      const result = handler ? attempt(handler, length) : -Exception.IllegalFunction;
      return closeReply(result);
    },
    // Reading can have effects, and nobody hears the answer to a broadcast.
    readTable: (which, start, count, at) =>
      read(tables[which], request[0] !== Address.Broadcast, start, count, at),
    writeTable: (which, start, count, at) => write(tables[which], true, start, count, at),
  };
}
