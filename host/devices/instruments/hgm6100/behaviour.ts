// The HGM6100 obeys its command coils, and takes 00FF as well as FF00 for "on".
import { installWrapper } from "../../../../lib/map/device.js";
import { CoilValue, FrameAt, FunctionCode } from "../../../../lib/modbus/protocol.js";
import { getWord, putWord } from "../../../../lib/modules/words.js";
import type { Slave } from "../../../../lib/slave/abi.js";
import type { Behaviour } from "../../profiles/behaviour.js";

export const enum Coil {
  // Written.
  Start = 0,
  Stop = 1,
  Test = 2,
  // Read. Test, auto and manual follow one another in both.
  TestMode = 0x28,
  StopMode = 0x2b,
  FuelRelay = 0x39,
}

export const MANUALS_ON = 0x00ff;

function installEitherOn(slave: Slave): void {
  const { request } = slave;
  installWrapper(slave, FunctionCode.WriteSingleCoil, function (length, inner) {
    if (getWord(request, FrameAt.Value) !== MANUALS_ON) return inner(length);
    putWord(request, FrameAt.Value, CoilValue.On);
    const result = inner(length);
    putWord(request, FrameAt.Value, MANUALS_ON);
    return result > 0 ? slave.mirror(result) : result;
  });
}

export function createBehaviour(): Behaviour {
  return {
    modules: [installEitherOn],
    beforeWrite(node, _, command) {
      if (!node.proposed(command)) return;
      if (command <= Coil.Stop) node.set("coils", Coil.FuelRelay, command === Coil.Start);
      if (command === Coil.Start) return;
      const chosen = command === Coil.Stop ? Coil.StopMode : Coil.TestMode + command - Coil.Test;
      for (let mode = Coil.TestMode; mode <= Coil.StopMode; mode++) node.set("coils", mode, mode === chosen);
    },
  };
}
