// The LIR-DA13A's function 6 has one byte of data, and its coils are commands.
import { installWrapper } from "../../../../lib/map/device.js";
import { Exception, FrameAt, FunctionCode } from "../../../../lib/modbus/protocol.js";
import { getWord, putWord } from "../../../../lib/modules/words.js";
import type { Slave } from "../../../../lib/slave/abi.js";
import type { Behaviour } from "../../profiles/behaviour.js";

export const enum Register {
  Position = 1,
  Address = 0x200,
}

export const enum Coil {
  Save = 1,
  FactoryReset = 2,
  Zero = 3,
}

export const enum Lir {
  FactoryAddress = 247,
  /** Of a request and a reply of function 6, with the CRC. */
  WriteSize = 7,
}

function installShortWrite(slave: Slave): void {
  const { request } = slave;
  slave.requestShapes[FunctionCode.WriteSingleRegister] = Lir.WriteSize;
  installWrapper(slave, FunctionCode.WriteSingleRegister, function (length, inner) {
    if (length !== FrameAt.RequestEnd - 1) return -Exception.IllegalDataValue;
    const bytes = getWord(request, FrameAt.Value);
    putWord(request, FrameAt.Value, bytes >> 8);
    const result = inner(FrameAt.RequestEnd);
    putWord(request, FrameAt.Value, bytes);
    return result > 0 ? slave.mirror(length) : result;
  });
}

/** A factory reset is answered from the factory address. */
function installNewSender(slave: Slave): void {
  installWrapper(slave, FunctionCode.WriteSingleCoil, function (length, inner) {
    const result = inner(length);
    slave.reply[0] = slave.address;
    return result;
  });
}

export function createBehaviour(): Behaviour {
  /** Where the rod was at each zeroing, added up. */
  let zero = 0;
  return {
    modules: [installShortWrite, installNewSender],
    afterWrite(node, table, coil) {
      if (table !== "coils" || coil === Coil.Save) return;
      const position = node.get("holding", Register.Position) + zero;
      zero = coil === Coil.Zero ? position : 0;
      node.set("holding", Register.Position, position - zero);
      if (coil === Coil.FactoryReset) node.slave.address = Lir.FactoryAddress;
    },
  };
}
