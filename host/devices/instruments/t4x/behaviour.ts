// The T46 recodes its measurements by a flag, clears its messages when they are read, and has a clock.
import type { Node, NodeMap, Point } from "../../../../lib/app/definition.js";
import { countOf, installWrapper } from "../../../../lib/map/device.js";
import { Exception, FrameAt, FunctionCode } from "../../../../lib/modbus/protocol.js";
import { installTimer } from "../../../../lib/modules/timers.js";
import { getWord } from "../../../../lib/modules/words.js";
import type { Behaviour } from "../../profiles/behaviour.js";
import { Flag, Holding, Input, T46, takesMessages } from "./registers.js";

const TICK_MS = 100;

function tick(node: Node): void {
  if (!(node.get("holding", Holding.Flags) & (1 << Flag.Measuring))) return;
  const low = node.get("holding", Holding.Clock) + (T46.ClockHz * TICK_MS) / 1000;
  node.set("holding", Holding.Clock, low);
  node.set("holding", Holding.Clock + 1, node.get("holding", Holding.Clock + 1) + (low >> 16));
}

function installQueue(node: Node): void {
  const { request } = node.slave;
  installWrapper(node.slave, FunctionCode.ReadInputRegisters, function (length, inner) {
    const result = inner(length);
    const first = getWord(request, FrameAt.Address);
    if (result > 0 && request[0] && takesMessages(first, countOf(request)))
      for (let register = Input.MessageCount; register < Input.Version; register++)
        node.set("input", register, 0);
    return result;
  });
}

export function createBehaviour(sensor: number[], map: NodeMap, measurements: Point[]): Behaviour {
  const record = new Uint8Array(sensor);
  const values = new Float64Array(measurements.length);
  let flags = 0;
  return {
    start: function launch(node) {
      const { slave } = node;
      slave.handlers[FunctionCode.ReportServerId] = function (length) {
        slave.reply.set(record, 2);
        return length === 2 ? 2 + record.length : -Exception.IllegalDataValue;
      };
      installQueue(node);
      installTimer(() => tick(node), TICK_MS);
    },

    beforeWrite(node) {
      flags = node.get("holding", Holding.Flags);
      for (let index = 0; index < values.length; index++) values[index] = map.get(measurements[index]);
    },

    afterWrite(node) {
      if (!((flags ^ node.get("holding", Holding.Flags)) & (1 << Flag.Float))) return;
      for (let index = 0; index < values.length; index++) map.set(measurements[index], values[index]);
    },
  };
}
