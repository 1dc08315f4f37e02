// An Orbit Merret instrument names itself, and as its manual draws it, sends registers without a byte count.
import { installWrapper } from "../../../../lib/map/device.js";
import { FunctionCode } from "../../../../lib/modbus/protocol.js";
import { createServerId } from "../../../../lib/modules/status.js";
import type { Handler, Slave } from "../../../../lib/slave/abi.js";
import type { Behaviour } from "../../profiles/behaviour.js";

const BYTE_COUNT_AT = 2;

function installUncountedReplies(slave: Slave): void {
  const { reply } = slave;
  function serve(length: number, inner: Handler): number {
    const result = inner(length);
    for (let at = BYTE_COUNT_AT; at < result - 1; at++) reply[at] = reply[at + 1];
    return result > 0 ? result - 1 : result;
  }
  installWrapper(slave, FunctionCode.ReadHoldingRegisters, serve);
  installWrapper(slave, FunctionCode.ReadInputRegisters, serve);
}

export function createBehaviour(identity: number[], hasByteCount: boolean): Behaviour {
  const modules = [createServerId(new Uint8Array(identity))];
  if (!hasByteCount) modules.push(installUncountedReplies);
  return { modules };
}
