// The traits of a map's `device`, each as a module.
import type { Point } from "../app/definition.js";
import { Address, Exception, FrameAt, FunctionCode } from "../modbus/protocol.js";
import { getWord, putWord } from "../modules/words.js";
import { type Handler, type Slave, type Table, TableIndex } from "../slave/abi.js";
import type { MapCore, MapModule } from "./core.js";

/** Puts `wrapper` in front of the handler of a function, if there is one. */
export function installWrapper(
  slave: Slave,
  code: number,
  wrapper: (length: number, inner: Handler) => number,
): void {
  const inner = slave.handlers[code];
  if (inner) slave.handlers[code] = (length) => wrapper(length, inner);
}

function installWrappers(
  slave: Slave,
  codes: number[],
  wrapper: (length: number, inner: Handler) => number,
): void {
  for (let index = 0; index < codes.length; index++) installWrapper(slave, codes[index], wrapper);
}

function isSingleWrite(code: number): boolean {
  return code === FunctionCode.WriteSingleCoil || code === FunctionCode.WriteSingleRegister;
}

/** How many bits or registers a request of functions 1 to 6, 15 or 16 is about. */
export function countOf(request: Uint8Array): number {
  return isSingleWrite(request[FrameAt.Function]) ? 1 : getWord(request, FrameAt.Quantity);
}

/** Any other function gets exception 1, updates aside. */
export function createFunctionList(codes: number[]): MapModule {
  return function installFunctionList({ slave }) {
    for (let code = 1; code < FunctionCode.ExceptionFlag; code++)
      if (slave.handlers[code] && code !== slave.updateFunction && codes.indexOf(code) < 0)
        slave.handlers[code] = undefined;
  };
}

export function createCountLimit(code: number, most: number): MapModule {
  return function installCountLimit({ slave }) {
    installWrapper(slave, code, (length, inner) =>
      countOf(slave.request) > most ? -Exception.IllegalDataValue : inner(length),
    );
  };
}

/** A request must cover exactly one span. */
export function createWholeSpans(codes: number[], refusal: number): MapModule {
  return function installWholeSpans({ slave }) {
    const { request } = slave;
    installWrappers(slave, codes, function (length, inner) {
      const code = request[FrameAt.Function];
      const isRead = code <= FunctionCode.ReadInputRegisters;
      // The functions that write coils are the odd ones.
      const table = slave.tables[
        isRead ? code - 1 : code & 1 ? TableIndex.Coils : TableIndex.Holding
      ] as Table;
      const spans = isRead ? table.readable : table.writable;
      const address = getWord(request, FrameAt.Address);
      const count = countOf(request);
      if (length < FrameAt.RequestEnd || spans(address, 1) < 0) return inner(length);
      const isWhole =
        spans(address, count) >= 0 &&
        spans(address, count + 1) < 0 &&
        (!address || spans(address - 1, 2) < 0);
      return isWhole ? inner(length) : -refusal;
    });
  };
}

/** For a device whose register addresses count bytes, or pairs of registers. */
export function createAddressStep(codes: number[], registersPerAddress: number): MapModule {
  return function installAddressStep({ slave }) {
    const { request, reply } = slave;
    installWrappers(slave, codes, function (length, inner) {
      const address = getWord(request, FrameAt.Address);
      const register = address * registersPerAddress;
      if (register % 1 || register > 0xffff) return -Exception.IllegalDataAddress;
      putWord(request, FrameAt.Address, register);
      const result = inner(length);
      putWord(request, FrameAt.Address, address);
      if (result > 0 && request[FrameAt.Function] > FunctionCode.ReadInputRegisters)
        putWord(reply, FrameAt.Address, address);
      return result;
    });
  };
}

export function installNoBroadcasts({ slave }: MapCore): void {
  const { request, serve } = slave;
  slave.serve = (length) =>
    request[0] || request[FrameAt.Function] === slave.updateFunction ? serve(length) : 0;
}

/** A write that starts at `address` is obeyed, and not answered. */
export function createSilentWrite(codes: number[], address: number): MapModule {
  return function installSilentWrite({ slave }) {
    installWrappers(slave, codes, function (length, inner) {
      const result = inner(length);
      return result > 0 && getWord(slave.request, FrameAt.Address) === address ? 0 : result;
    });
  };
}

/** The point holds the node's address, and moves the node until its next start. The reply is from the old one. */
export function createAddressPoint(point: Point): MapModule {
  return function installAddressPoint(core) {
    const { slave, map } = core;
    const table = slave.tables[TableIndex.Holding] as Table;
    const { afterWrite } = table;
    core.watchesWrites = true;
    map.set(point, slave.address);
    table.afterWrite = function (start, count) {
      if (afterWrite) afterWrite(start, count);
      if (!map.isWritten(point)) return;
      const address = map.get(point);
      if (address > Address.Broadcast && address <= Address.Highest) slave.address = address;
      else map.set(point, slave.address);
    };
  };
}
