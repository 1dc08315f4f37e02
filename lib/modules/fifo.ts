import { Exception, FunctionCode, Limit } from "../modbus/protocol.js";
import { type Slave, TableIndex } from "../slave/abi.js";
import { getWord, putWord } from "./words.js";

const enum At {
  Pointer = 2,
  RequestEnd = 4,
  ByteCount = 2,
  Count = 4,
  Values = 6,
}

/**
 * Function 24, Read FIFO Queue. A queue lives in the holding registers: the one at its pointer address holds the
 * count, and the values follow. Reading leaves it as it is.
 */
export function installFifo(slave: Slave): void {
  const { request, reply, readTable } = slave;
  slave.handlers[FunctionCode.ReadFifoQueue] = function (length) {
    const pointer = getWord(request, At.Pointer);
    const refusal =
      length === At.RequestEnd
        ? readTable(TableIndex.Holding, pointer, 1, At.Count)
        : -Exception.IllegalDataValue;
    const count = getWord(reply, At.Count);
    if (refusal || count > Limit.FifoRegisters) return refusal || -Exception.IllegalDataValue;
    putWord(reply, At.ByteCount, 2 + 2 * count);
    return (count && readTable(TableIndex.Holding, pointer + 1, count, At.Values)) || At.Values + 2 * count;
  };
}
