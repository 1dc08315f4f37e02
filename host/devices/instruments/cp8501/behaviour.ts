// The CP8501 checks a request against the size of what it addresses, and keeps the cause of a refusal.
import type { Node } from "../../../../lib/app/definition.js";
import { countOf, installWrapper } from "../../../../lib/map/device.js";
import { Exception, FrameAt, FunctionCode } from "../../../../lib/modbus/protocol.js";
import { getWord } from "../../../../lib/modules/words.js";
import type { Handler } from "../../../../lib/slave/abi.js";
import type { Behaviour } from "../../profiles/behaviour.js";

/** Byte addresses. */
export const enum Area {
  Values = 0,
  Characteristics = 100,
  Limits = 200,
  Settings = 1000,
  NetworkAddress = 1002,
  Text = 1100,
  Cause = 2040,
}

export const enum Cause {
  Misaligned = 0x40,
  TooLong = 0x41,
  Absent = 0x42,
  Inexact = 0x43,
  BadAddress = 0x44,
  BadValue = 0x45,
}

const SETTINGS = 9;

export function createBehaviour(parameters: number): Behaviour {
  // prettier-ignore
  const areas = new Uint16Array([
    // The start, the size of one item, and how many there are.
    Area.Values, 4, parameters,
    Area.Characteristics, 8, parameters,
    Area.Limits, 2, parameters,
    Area.Settings, 2, SETTINGS,
    Area.Text, 64, 1,
    Area.Cause, 2, 1,
  ]);

  function causeOf(address: number, size: number): number {
    for (let at = 0; at < areas.length; at += 3) {
      const offset = address - areas[at];
      const room = areas[at + 1] * areas[at + 2] - offset;
      if (offset >= 0 && room > 0)
        return offset % areas[at + 1]
          ? Cause.Misaligned
          : size > room
            ? Cause.TooLong
            : size % areas[at + 1] && Cause.Inexact;
    }
    return Cause.Absent;
  }

  function launch(node: Node): void {
    const { slave } = node;

    function serve(length: number, inner: Handler): number {
      const address = getWord(slave.request, FrameAt.Address);
      let cause = causeOf(address, 2 * countOf(slave.request));
      let result =
        cause === Cause.TooLong || cause === Cause.Inexact
          ? -Exception.IllegalDataValue
          : -Exception.IllegalDataAddress;
      if (!cause) result = inner(length);
      if (!cause && result === -Exception.IllegalDataAddress) cause = Cause.Absent;
      if (!cause && result < 0) cause = address === Area.NetworkAddress ? Cause.BadAddress : Cause.BadValue;
      if (cause) node.set("holding", Area.Cause / 2, cause);
      return result;
    }

    installWrapper(slave, FunctionCode.ReadHoldingRegisters, serve);
    installWrapper(slave, FunctionCode.WriteSingleRegister, serve);
    installWrapper(slave, FunctionCode.WriteMultipleRegisters, serve);
  }

  return { start: launch };
}
