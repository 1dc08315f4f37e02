// The DS9L's function 6 has the shape of function 16.
import { RequestAt } from "../map/device.js";
import { Exception, FunctionCode } from "../modbus/protocol.js";
import { Shape } from "../modbus/shapes.js";
import { getWord } from "../modules/words.js";
import type { Handler, Slave } from "../slave/abi.js";
import type { Behaviour } from "./behaviour.js";

function installLongWrite(slave: Slave): void {
  const writeMultiple = slave.handlers[FunctionCode.WriteMultipleRegisters] as Handler;
  slave.requestShapes[FunctionCode.WriteSingleRegister] = Shape.WriteMultiple;
  slave.handlers[FunctionCode.WriteSingleRegister] = function (length) {
    const { request } = slave;
    if (getWord(request, RequestAt.Count) !== 1) return -Exception.IllegalDataValue;
    request[RequestAt.Function] = FunctionCode.WriteMultipleRegisters;
    const result = writeMultiple(length);
    request[RequestAt.Function] = slave.reply[RequestAt.Function] = FunctionCode.WriteSingleRegister;
    return result;
  };
}

export function createBehaviour(): Behaviour {
  return { modules: [installLongWrite] };
}
