// The MC1210's aliases, latch, unlock register and password, and its functions 7, 8 and 43/14.
import type { Node } from "../../../../lib/app/definition.js";
import { installWrapper } from "../../../../lib/map/device.js";
import { Diagnostic, Exception, FrameAt, FunctionCode } from "../../../../lib/modbus/protocol.js";
import { installDiagnostics } from "../../../../lib/modules/diagnostics.js";
import { createIdentification } from "../../../../lib/modules/identification.js";
import { installExceptionStatus } from "../../../../lib/modules/status.js";
import { getWord } from "../../../../lib/modules/words.js";
import { type Behaviour, includes, setBits } from "../../profiles/behaviour.js";

export const enum Register {
  Aliased = 0,
  AliasMap = 0x100,
  Range = 0x200,
  Value = 0x201,
  Status = 0x203,
  Filter = 0x204,
  CalibrateOffset = 0x1101,
  CalibrateGain = 0x1102,
  CancelCalibration = 0x1104,
  Thermocouple = 0x1106,
  Password = 0x7fd0,
  Latch = 0x8000,
  ResetStatus = 0x8001,
  Unlock = 0x8010,
  Address = 0x8011,
  Baud = 0x8012,
  Protocol = 0x8013,
}

/** What the unlock register opens, for one write. */
export const enum Unlock {
  Nothing = -1,
  Address = 0,
  Baud = 1,
  Password = 3,
  Protocol = 4,
  Calibration = 6,
}

/** What a command register takes. */
export const TRIGGER = 0x0f;

const enum Status {
  Errors = 0x3fff,
  OffsetCalibrated = 0x4000,
  GainCalibrated = 0x8000,
}

const enum Identification {
  AccessAt = 3,
  ConformityAt = 4,
  Regular = 2,
}

const MEASURED = Register.Filter + 1 - Register.Range;

function showAliases(node: Node, first: number, count: number): number {
  for (let alias = first; alias < first + count && alias < Register.AliasMap; alias++) {
    const source = node.get("input", Register.AliasMap + alias);
    if (!includes(Register.Range, MEASURED, source)) return Exception.IllegalDataAddress;
    node.set("input", alias, node.get("input", source));
  }
  return 0;
}

function unlockFor(register: number): Unlock {
  if (register >= Register.CalibrateOffset && register <= Register.CancelCalibration)
    return Unlock.Calibration;
  if (register === Register.Address) return Unlock.Address;
  return register === Register.Baud
    ? Unlock.Baud
    : register === Register.Protocol
      ? Unlock.Protocol
      : Unlock.Nothing;
}

function installFunctions(node: Node): void {
  const { slave } = node;
  const { request, reply } = slave;
  slave.handlers[FunctionCode.GetCommEventCounter] = slave.handlers[FunctionCode.GetCommEventLog] = undefined;
  installWrapper(slave, FunctionCode.ReadExceptionStatus, function (length, inner) {
    slave.exceptionStatus = node.get("input", Register.Status);
    return inner(length);
  });
  installWrapper(slave, FunctionCode.Diagnostics, function (length, inner) {
    slave.diagnosticRegister = node.get("input", Register.Status);
    const result = inner(length);
    if (result > 0 && getWord(request, 2) === Diagnostic.ClearCounters)
      setBits(node, "input", Register.Status, Status.Errors, false);
    return result;
  });
  installWrapper(slave, FunctionCode.EncapsulatedInterface, function (length, inner) {
    const result = request[Identification.AccessAt] > Identification.Regular ? -1 : inner(length);
    reply[Identification.ConformityAt] = Identification.Regular;
    if (result > 0) return result;
    // Its refusal repeats the request's type in front of the code.
    slave.mirror(Identification.AccessAt);
    reply[FrameAt.Function] |= FunctionCode.ExceptionFlag;
    reply[Identification.AccessAt] = Exception.IllegalFunction;
    return Identification.AccessAt + 1;
  });
}

export function createBehaviour(password: number, objects: string[]): Behaviour {
  const latched = new Uint16Array(MEASURED);
  let isLatched = false;
  let unlocked = Unlock.Nothing;
  /** The password that has followed the unlock, or -1. */
  let offered = -1;

  function swapLatched(node: Node): void {
    for (let index = 0; index < MEASURED; index++) {
      const live = node.get("input", Register.Range + index);
      node.set("input", Register.Range + index, latched[index]);
      latched[index] = live;
    }
  }

  function writePassword(node: Node, key: Unlock, earlier: number): number {
    const given = node.proposed(Register.Password) + node.proposed(Register.Password + 1) * 0x10000;
    if (earlier < 0 && (key === Unlock.Password || key === Unlock.Calibration)) {
      // A wrong one is refused only at the third request.
      unlocked = key;
      offered = given;
    } else if (key === Unlock.Password && earlier === password) password = given;
    else return Exception.DeviceFailure;
    return 0;
  }

  function launch(node: Node): void {
    installFunctions(node);
    installWrapper(node.slave, FunctionCode.ReadInputRegisters, function (length, inner) {
      const address = getWord(node.slave.request, FrameAt.Address);
      if (!isLatched || (address >= Register.AliasMap && !includes(Register.Range, MEASURED, address)))
        return inner(length);
      swapLatched(node);
      const result = inner(length);
      swapLatched(node);
      isLatched = result < 0;
      return result;
    });
  }

  return {
    modules: [installExceptionStatus, installDiagnostics, createIdentification(objects)],
    start: launch,

    beforeRead(node, _, first, count) {
      unlocked = Unlock.Nothing;
      return showAliases(node, first, count);
    },

    beforeWrite(node, _, first, count) {
      const key = unlocked;
      const earlier = offered;
      unlocked = Unlock.Nothing;
      offered = -1;
      if (includes(Register.Password, 2, first))
        return count === 2 ? writePassword(node, key, earlier) : Exception.IllegalDataValue;
      // Every guarded register lies within a few of the start of its run.
      for (let register = first; register < first + Math.min(count, MEASURED); register++) {
        const needed = unlockFor(register);
        const isOpen = needed === key && (needed !== Unlock.Calibration || earlier === password);
        if (needed !== Unlock.Nothing && !isOpen) return Exception.DeviceFailure;
      }
    },

    afterWrite(node, _, first, count) {
      if (first === Register.Unlock) unlocked = node.get("holding", Register.Unlock);
      if (first === Register.Latch) {
        for (let index = 0; index < MEASURED; index++)
          latched[index] = node.get("input", Register.Range + index);
        isLatched = true;
      }
      if (includes(first, count, Register.ResetStatus))
        setBits(node, "input", Register.Status, Status.Errors, false);
      if (includes(first, count, Register.CalibrateOffset))
        setBits(node, "input", Register.Status, Status.OffsetCalibrated, true);
      if (includes(first, count, Register.CalibrateGain))
        setBits(node, "input", Register.Status, Status.GainCalibrated, true);
      if (includes(first, count, Register.CancelCalibration))
        setBits(node, "input", Register.Status, ~Status.Errors, false);
    },
  };
}
