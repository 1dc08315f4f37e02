// The DS9L's function 6 has the shape of function 16.
import { Exception, FrameAt, FunctionCode } from "../../../../lib/modbus/protocol.js";
import { Shape } from "../../../../lib/modbus/shapes.js";
import { getWord } from "../../../../lib/modules/words.js";
import type { Handler, Slave } from "../../../../lib/slave/abi.js";
import type { Behaviour } from "../../profiles/behaviour.js";

function installLongWrite(slave: Slave): void {
  const writeMultiple = slave.handlers[FunctionCode.WriteMultipleRegisters] as Handler;
  slave.requestShapes[FunctionCode.WriteSingleRegister] = Shape.WriteMultiple;
  slave.handlers[FunctionCode.WriteSingleRegister] = function (length) {
    const { request } = slave;
    if (getWord(request, FrameAt.Quantity) !== 1) return -Exception.IllegalDataValue;
    request[FrameAt.Function] = FunctionCode.WriteMultipleRegisters;
    const result = writeMultiple(length);
    request[FrameAt.Function] = slave.reply[FrameAt.Function] = FunctionCode.WriteSingleRegister;
    return result;
  };
}

export function createBehaviour(): Behaviour {
  return { modules: [installLongWrite] };
}
