// The commands that ask about the app and steer it: I, V, K, U and G.
import { Exception } from "../../../lib/modbus/protocol.js";
import { putNumber } from "../../../lib/update/frame.js";
import { HeaderAt, ImageFlag } from "../../../lib/update/header.js";
import { draftRecord, RecordAt, saveDraft } from "../../../lib/update/journal.js";
import {
  AppState,
  Argument,
  DescriptorAt,
  Fault,
  IdentityAt,
  Refusal,
  Update,
} from "../../../lib/update/protocol.js";
import { intactLength } from "../../../lib/update/slots.js";
import { type Resident, Stage } from "../state.js";
import { abandon, confirmApp, restart, Failures } from "../supervisor.js";
import { confirmResident } from "../upgrade.js";
import { argument, checkPermit, lowestRelease, type Outcome, replyWord, sequenceOf } from "./command.js";

const enum Identity {
  /** With the longest descriptor, whose board name has 24 bytes, and the longest label. */
  MostBytes = IdentityAt.Descriptor -
    IdentityAt.RunningId +
    DescriptorAt.BoardName +
    24 +
    HeaderAt.Code -
    HeaderAt.Label,
}

/** Every node on a bus is asked who it is, so what does not change of the answer is put together at the start. */
export function installIdentity(resident: Resident, descriptor: number[]): void {
  const { flash, runningSlot, runningId } = resident;
  const identity = new Uint8Array(Identity.MostBytes);
  const labelAt = IdentityAt.Descriptor - IdentityAt.RunningId + descriptor.length;
  const label = flash.read(runningSlot + HeaderAt.LabelLength, HeaderAt.Code - HeaderAt.LabelLength);
  putNumber(identity, 0, 4, runningId);
  identity.set(descriptor, IdentityAt.Descriptor - IdentityAt.RunningId);
  identity.set(label.subarray(1), labelAt);
  resident.identity = identity;
  resident.identityLength = labelAt + (runningId && Math.min(label[0], HeaderAt.Code - HeaderAt.Label));
}

function status(resident: Resident): number {
  const { reply } = resident;
  reply[IdentityAt.Version] = Update.Version;
  reply[IdentityAt.State] = resident.state;
  reply[IdentityAt.Fault] = resident.fault;
  reply[IdentityAt.HasPrevious] = resident.record[RecordAt.HasPrevious];
  reply.set(resident.identity, IdentityAt.RunningId);
  return IdentityAt.StatusEnd;
}

export function identify(resident: Resident): Outcome {
  status(resident);
  replyWord(resident, IdentityAt.Sequence, sequenceOf(resident));
  replyWord(resident, IdentityAt.LowestRelease, lowestRelease(resident));
  return IdentityAt.RunningId + resident.identityLength;
}

export function verifyOnly(resident: Resident): Outcome {
  const { reply } = resident;
  resident.total = 0;
  status(resident);
  if (resident.runningId && !intactLength(resident, resident.runningSlot))
    reply[IdentityAt.Fault] = Fault.Damaged;
  return IdentityAt.StatusEnd;
}

export function confirm(resident: Resident, length: number): Outcome {
  if (length < Argument.ImageIdEnd) return -Exception.IllegalDataValue;
  // The engine may not have had the memory to say that the app has used it all.
  resident.kick();
  if (resident.stage !== Stage.Confirmable) return status(resident);
  const id = argument(resident, Argument.ImageId, 4);
  const isDue = !resident.fault && resident.state === AppState.OnTrial && id === resident.runningId;
  confirmResident(resident, id);
  return isDue && !confirmApp(resident) ? -Exception.DeviceFailure : status(resident);
}

/** Naming the app to be given up keeps a repeated frame from undoing the rollback. */
export function rollBack(resident: Resident, length: number): Outcome {
  if (length < Argument.ImageIdEnd) return -Exception.IllegalDataValue;
  if (resident.state === AppState.Restarting) return -Exception.Busy;
  if (argument(resident, Argument.ImageId, 4) !== resident.runningId) return -Refusal.OtherImage;
  if (resident.state !== AppState.OnTrial) {
    if (!resident.record[RecordAt.HasPrevious] || !intactLength(resident, resident.idleSlot))
      return -Refusal.NoPreviousApp;
    const isFinal = resident.flash.read(resident.runningSlot + HeaderAt.Flags, 1)[0] & ImageFlag.Final;
    if (isFinal && checkPermit(resident, Argument.ImageIdEnd, length)) return -Refusal.NotPermitted;
  }
  if (!abandon(resident, Fault.Requested)) return -Exception.DeviceFailure;
}

export function go(resident: Resident, length: number): Outcome {
  const { request } = resident;
  if (length < Argument.GoEnd) return -Exception.IllegalDataValue;
  draftRecord(resident.history)[RecordAt.Failures] = request[Argument.GoHold] ? Failures.Limit : 0;
  if (!saveDraft(resident.history)) return -Exception.DeviceFailure;
  restart(resident);
}
