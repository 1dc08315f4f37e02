// Functions 20 and 21, Read and Write File Record.
import { Exception, FrameSize, FunctionCode } from "../modbus/protocol.js";
import type { Module, Store } from "../slave/abi.js";
import { getWord } from "./words.js";

export interface RecordFile {
  /** 1 to 65535. */
  number: number;
  /** How many 16-bit records it has: up to 10,000. */
  records: number;
  readOnly?: boolean;
  /** The records, from when the app starts. */
  data?: Uint16Array;
  /** Runs once every part of a request has been stored. */
  afterWrite?(record: number, count: number): void;
}

/** Indexes into one part of a request. */
const enum At {
  Type = 0,
  File = 1,
  Record = 3,
  Count = 5,
  Data = 7,
}

const FIRST_PART = 3;
const REFERENCE_TYPE = 6;
const MOST_RECORDS = 10000;

export function createFiles(files: readonly RecordFile[]): Module {
  return function installFiles(slave) {
    const { request, reply } = slave;
    const opened: Record<number, { file: RecordFile; store: Store<Uint16Array> }> = {};
    for (let index = 0; index < files.length; index++) {
      const file = files[index];
      const store = slave.createRegisters(Math.min(file.records, MOST_RECORDS));
      file.data = store.data;
      opened[file.number] = { file, store };
    }

    function next(at: number, isWrite: boolean): number {
      return at + At.Data + (isWrite ? 2 * getWord(request, at + At.Count) : 0);
    }

    /** Checks every part before any is carried out. Returns 0, or minus an exception code. */
    function check(length: number, isWrite: boolean): number {
      let replyLength = FIRST_PART;
      let isMapped = true;
      let at = FIRST_PART;
      for (; at + At.Data <= length; at = next(at, isWrite)) {
        const entry = opened[getWord(request, at + At.File)];
        const count = getWord(request, at + At.Count);
        if (!count) return -Exception.IllegalDataValue;
        replyLength += 2 + 2 * count;
        const fits = entry && getWord(request, at + At.Record) + count <= entry.store.data.length;
        if (request[at + At.Type] !== REFERENCE_TYPE || !fits || (isWrite && entry.file.readOnly))
          isMapped = false;
      }
      const isWhole = at === length && at > FIRST_PART && request[2] === length - FIRST_PART;
      if (!isWhole || replyLength > FrameSize.Largest - FrameSize.Crc) return -Exception.IllegalDataValue;
      return isMapped ? 0 : -Exception.IllegalDataAddress;
    }

    slave.handlers[FunctionCode.ReadFileRecord] = function (length) {
      const refusal = check(length, false);
      let end = FIRST_PART;
      for (let at = FIRST_PART; !refusal && at < length; at = next(at, false)) {
        const count = getWord(request, at + At.Count);
        reply[end] = 1 + 2 * count;
        reply[end + 1] = REFERENCE_TYPE;
        opened[getWord(request, at + At.File)].store.read(getWord(request, at + At.Record), count, end + 2);
        end += 2 + 2 * count;
      }
      reply[2] = end - FIRST_PART;
      return refusal || end;
    };

    slave.handlers[FunctionCode.WriteFileRecord] = function (length) {
      const refusal = check(length, true);
      for (let isStored = 0; !refusal && isStored < 2; isStored++) {
        for (let at = FIRST_PART; at < length; at = next(at, true)) {
          const { file, store } = opened[getWord(request, at + At.File)];
          const record = getWord(request, at + At.Record);
          const count = getWord(request, at + At.Count);
          if (!isStored) store.write(record, count, at + At.Data);
          else if (file.afterWrite) file.afterWrite(record, count);
        }
      }
      return refusal || slave.mirror(length);
    };
  };
}
