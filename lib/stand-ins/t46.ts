// The T46 recodes its measurements by a flag, clears its messages when they are read, and has a clock.
import type { Node, NodeMap, Point } from "../app/definition.js";
import { countOf, installWrapper, RequestAt } from "../map/device.js";
import { Exception, FunctionCode } from "../modbus/protocol.js";
import { installTimer } from "../modules/timers.js";
import { getWord } from "../modules/words.js";
import type { Behaviour } from "./behaviour.js";

export const enum Input {
  Torque = 0,
  Temperature = 4,
  State = 5,
  MessageCount = 6,
  Messages = 7,
  Version = 17,
}

export const enum Holding {
  Flags = 0,
  Averaging = 1,
  Clock = 3,
}

export const enum T46 {
  ClockHz = 62500,
  QueueSize = 10,
}

const enum Flag {
  Measuring = 1,
  UsesFloat = 8,
}

const TICK_MS = 100;

function tick(node: Node): void {
  if (!(node.get("holding", Holding.Flags) & Flag.Measuring)) return;
  const low = node.get("holding", Holding.Clock) + (T46.ClockHz * TICK_MS) / 1000;
  node.set("holding", Holding.Clock, low);
  node.set("holding", Holding.Clock + 1, node.get("holding", Holding.Clock + 1) + (low >> 16));
}

function installQueue(node: Node): void {
  const { request } = node.slave;
  installWrapper(node.slave, FunctionCode.ReadInputRegisters, function (length, inner) {
    const result = inner(length);
    const first = getWord(request, RequestAt.Address);
    if (result > 0 && request[0] && first < Input.Version && first + countOf(request) > Input.Messages)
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
      if (!((flags ^ node.get("holding", Holding.Flags)) & Flag.UsesFloat)) return;
      for (let index = 0; index < values.length; index++) map.set(measurements[index], values[index]);
    },
  };
}
