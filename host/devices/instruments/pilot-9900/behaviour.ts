// The Pilot 9900 leaves out of a reply whatever it does not have, and guards itself with a password.
import type { Node } from "../../../../lib/app/definition.js";
import { Exception, FrameAt, FunctionCode, Limit } from "../../../../lib/modbus/protocol.js";
import { getWord } from "../../../../lib/modules/words.js";
import { type Table, TableIndex } from "../../../../lib/slave/abi.js";
import { type Behaviour, includes } from "../../profiles/behaviour.js";

/** Wire addresses, which are the manual's numbers less 40001. */
export const enum Register {
  FirstMeasurement = 10,
  FirstEnergy = 50,
  LastMeasurement = 71,
  FirstSetting = 3001,
  VoltageMode = 3004,
  Password = 3009,
  ResetCounters = 3011,
  ReadProtection = 3016,
  PacketPassword = 3050,
}

const REPLY_DATA_AT = 3;

/** Phase voltages and their average, and the powers of one phase. */
export function needsNeutral(address: number): boolean {
  return includes(Register.FirstMeasurement, 4, address) || (includes(30, 16, address) && address % 4 !== 1);
}

/** `width` is how many registers an address holds. */
export function createBehaviour(width: number, deltaMode: number): Behaviour {
  function valueAt(node: Node, address: number): number {
    const first = node.get("holding", address * width);
    return width > 1 ? first * 10000 + node.get("holding", address * width + 1) : first;
  }

  function isLocked(node: Node): boolean {
    return valueAt(node, Register.PacketPassword) !== valueAt(node, Register.Password);
  }

  function read(node: Node, length: number): number {
    const { slave } = node;
    const count = getWord(slave.request, FrameAt.Quantity);
    const isDelta = valueAt(node, Register.VoltageMode) === deltaMode;
    let address = getWord(slave.request, FrameAt.Address);
    const last = address < Register.FirstSetting ? Register.LastMeasurement : Register.ReadProtection;
    let at = REPLY_DATA_AT;
    if (length !== FrameAt.RequestEnd || !count || count % width || count > Limit.ReadRegisters)
      return -Exception.IllegalDataValue;
    if (valueAt(node, Register.ReadProtection) && isLocked(node)) return -Exception.IllegalFunction;
    for (; at < REPLY_DATA_AT + 2 * count; address++) {
      if (address > last) return -Exception.IllegalDataAddress;
      if (address === Register.Password && isLocked(node)) return -Exception.IllegalFunction;
      if (
        !(isDelta && needsNeutral(address)) &&
        !slave.readTable(TableIndex.Holding, address * width, width, at)
      )
        at += 2 * width;
    }
    slave.reply[REPLY_DATA_AT - 1] = 2 * count;
    return at;
  }

  return {
    start: function launch(node) {
      node.slave.handlers[FunctionCode.ReadHoldingRegisters] = (length) => read(node, length);
    },

    beforeWrite(node, _, first, count) {
      if (count % width) return Exception.IllegalDataValue;
      if (first !== Register.PacketPassword * width && isLocked(node)) return Exception.IllegalFunction;
    },

    afterWrite(node, _, first, count) {
      const { slave } = node;
      if (!includes(first, count, Register.ResetCounters * width)) return;
      for (let cell = Register.FirstEnergy * width; cell < (Register.LastMeasurement + 1) * width; cell++) {
        const index = (slave.tables[TableIndex.Holding] as Table).readable(cell, 1);
        if (index >= 0) node.holding[index] = 0;
      }
    },
  };
}
