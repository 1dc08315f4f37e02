// Sends each frame of the update function to its command. An interpreter pays for all the code that it passes
// over, so the commands are in groups, by how often they come.
import { Exception } from "../../../lib/modbus/protocol.js";
import { Shape } from "../../../lib/modbus/shapes.js";
import type { BlockMap } from "../../../lib/update/blocks.js";
import { UpdateAt } from "../../../lib/update/frame.js";
import { Argument, Command } from "../../../lib/update/protocol.js";
import type { Resident } from "../state.js";
import type { Outcome } from "./command.js";
import { confirm, go, identify, rollBack, verifyOnly } from "./control.js";
import { listChecksums, readNote, readSlot } from "./inspect.js";
import { acceptSettings, trySettings } from "./settings.js";
import { begin, commit, copy, erasePage, reportMissing, store } from "./transfer.js";

/** These three alone may be broadcast, beside W. */
function obeyTransfer(resident: Resident, length: number): Outcome {
  const { request, reply } = resident.slave;
  const letter = request[UpdateAt.Letter];
  if (letter === Command.Copy) return copy(resident, request, reply, length);
  if (letter === Command.Begin) return begin(resident, request, length);
  return commit(resident, request, length);
}

function obeyRare(resident: Resident, length: number): Outcome {
  const { request, reply } = resident.slave;
  const letter = request[UpdateAt.Letter];
  if (letter === Command.Checksums) return listChecksums(resident, request, reply, length);
  if (letter === Command.Read) return readSlot(resident, request, reply, length);
  if (letter === Command.FaultNote) return readNote(resident, request, reply, length);
  if (letter === Command.Erase) return erasePage(resident, request, length);
  if (letter === Command.VerifyOnly) return verifyOnly(resident, reply);
  if (letter === Command.RollBack) return rollBack(resident, request, length);
  if (letter === Command.Go) return go(resident, request, length);
  if (letter === Command.TrySettings) return trySettings(resident, request, length);
  if (letter === Command.AcceptSettings) return acceptSettings(resident);
  return -Exception.IllegalFunction;
}

/** Every node on a bus is asked I, M and K in every update. */
function obey(resident: Resident, length: number): Outcome {
  const { request, reply } = resident.slave;
  const letter = request[UpdateAt.Letter];
  if (length !== UpdateAt.Letter + request[UpdateAt.Length] || length < Argument.None)
    return -Exception.IllegalDataValue;
  if (request[0]) {
    if (letter === Command.Identify) return identify(resident, reply);
    if (letter === Command.Missing) return reportMissing(resident, reply, length);
    if (letter === Command.Confirm) return confirm(resident, request, length);
  }
  if (letter === Command.Copy || letter === Command.Begin || letter === Command.Commit)
    return /*@__NOINLINE__*/ obeyTransfer(resident, length);
  return request[0] && /*@__NOINLINE__*/ obeyRare(resident, length);
}

/** Claims the update function. Nearly every frame of an update is a W, which the block map alone looks at. */
export function installCommands(resident: Resident, blocks: BlockMap, functionCode: number): void {
  const { slave } = resident;
  const { request, reply } = slave;
  const { findBlock } = blocks;

  slave.updateFunction = functionCode;
  slave.requestShapes[functionCode] = slave.replyShapes[functionCode] = Shape.Counted;
  slave.handlers[functionCode] = function (length) {
    let result: Outcome = findBlock(length, resident.rawId, resident.total);
    if (result > 0) result = store(resident, result - 1, request, length - Argument.WriteData);
    else if (result === -Exception.IllegalFunction) result = /*@__NOINLINE__*/ obey(resident, length);
    reply[UpdateAt.Length] = result ? result - UpdateAt.ReplyData : 0;
    return result || UpdateAt.ReplyData;
  };
}
