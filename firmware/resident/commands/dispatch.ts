// Sends each frame of the update function to its command. An interpreter pays for all the code that it passes
// over, so the commands are in groups, by how often they come. The groups are asked in turn, and do not call each
// other, which would take more stack than the smallest board has.
import { Exception } from "../../../lib/modbus/protocol.js";
import { Shape } from "../../../lib/modbus/shapes.js";
import type { BlockMap } from "../../../lib/update/blocks.js";
import { UpdateAt } from "../../../lib/update/frame.js";
import { Argument, Command } from "../../../lib/update/protocol.js";
import type { Resident } from "../state.js";
import type { Outcome } from "./command.js";
import { confirm, go, identify, rollBack, verifyOnly } from "./control.js";
import { inspectSlot, readNote } from "./inspect.js";
import { acceptSettings, trySettings } from "./settings.js";
import { begin, commit, copy, erasePage, reportMissing, store } from "./transfer.js";

/** What a group answers for a command that is not its own. */
const enum Group {
  Other = -Exception.IllegalFunction,
}

/** These three alone may be broadcast, beside W. */
function obeyTransfer(resident: Resident, length: number): Outcome {
  const { request, reply, address } = resident.slave;
  const letter = request[UpdateAt.Letter];
  if (letter === Command.Copy) return copy(resident, request, reply, length);
  const isBegin = letter === Command.Begin;
  if (!isBegin && letter !== Command.Commit) return request[0] && Group.Other;
  // A broadcast lists the nodes it means, a bit each, from the end of its arguments on.
  const at = (isBegin ? Argument.BeginEnd : Argument.CommitEnd) + (address >> 3);
  const isListed = request[0] > 0 || (at < length && ((request[at] >> (address & 7)) & 1) > 0);
  return isBegin ? begin(resident, request, length, isListed) : commit(resident, request, length, isListed);
}

function obeyRare(resident: Resident, length: number): Outcome {
  const { request, reply } = resident.slave;
  const letter = request[UpdateAt.Letter];
  if (letter === Command.Checksums || letter === Command.Read)
    return inspectSlot(resident, request, reply, length);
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
function obeyPoll(resident: Resident, length: number): Outcome {
  const { request, reply } = resident.slave;
  const letter = request[UpdateAt.Letter];
  if (length !== UpdateAt.Letter + request[UpdateAt.Length] || length < Argument.None)
    return -Exception.IllegalDataValue;
  if (request[0]) {
    if (letter === Command.Identify) return identify(resident, reply);
    if (letter === Command.Missing) return reportMissing(resident, reply, length);
    if (letter === Command.Confirm) return confirm(resident, request, length);
  }
  return Group.Other;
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
    else {
      if (result === Group.Other) result = /*@__NOINLINE__*/ obeyPoll(resident, length);
      if (result === Group.Other) result = /*@__NOINLINE__*/ obeyTransfer(resident, length);
      if (result === Group.Other) result = /*@__NOINLINE__*/ obeyRare(resident, length);
    }
    reply[UpdateAt.Length] = result ? result - UpdateAt.ReplyData : 0;
    return result || UpdateAt.ReplyData;
  };
}
