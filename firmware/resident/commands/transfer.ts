// The commands that bring an image into the idle slot and commit it: B, W, C, E, M and T.
// Every write and erase here lies within the length that `begin` checked against the slot.
import { Exception } from "../../../lib/modbus/protocol.js";
import { Api } from "../../../lib/slave/abi.js";
import { getNumber, UpdateAt } from "../../../lib/update/frame.js";
import { HeaderAt, Image } from "../../../lib/update/header.js";
import { draftRecord, Phase, RecordAt, saveDraft } from "../../../lib/update/journal.js";
import { AppState, Argument, Fault, Progress, Refusal, Update } from "../../../lib/update/protocol.js";
import { fitsSlot, headerField, intactLength } from "../../../lib/update/slots.js";
import type { Resident } from "../state.js";
import { abandon, restart } from "../supervisor.js";
import { checkPermit, type Outcome } from "./command.js";

/** 0 if the request has at least `end` bytes and names the image being received, and else the refusal. */
function checkTransfer(resident: Resident, end: number, length: number): number {
  if (length < end) return -Exception.IllegalDataValue;
  return resident.total && resident.named[0] === resident.rawId ? 0 : -Refusal.OtherImage;
}

function holdsItsHeader(resident: Resident): boolean {
  return (
    headerField(resident, resident.idleSlot, HeaderAt.Checksum) === resident.imageId &&
    headerField(resident, resident.idleSlot, HeaderAt.Length) === resident.total
  );
}

function judge(resident: Resident): Progress {
  const { flash, idleSlot, guard } = resident;
  const isWhole =
    headerField(resident, idleSlot, HeaderAt.Checksum) === resident.imageId &&
    intactLength(resident, idleSlot) === resident.total;
  if (!isWhole) return Progress.BadChecksum;
  const header = flash.read(idleSlot, HeaderAt.Code);
  if (header[HeaderAt.Format] !== Image.Format || header[HeaderAt.ApiLevel] > Api.Level)
    return Progress.Unfit;
  return !guard ||
    guard.isSigned(header, flash.read(idleSlot + HeaderAt.Signed, resident.total - HeaderAt.Signed))
    ? Progress.Ready
    : Progress.BadSignature;
}

/**
 * Erases the pages from `offset` to `end`, and works out what is missing. Code has no FF in it, so a block that
 * starts or ends with one is. The checksum catches the rest.
 */
function eraseAndSurvey(resident: Resident, offset: number, end: number): void {
  const { flash, idleSlot, missing, total, kick } = resident;
  const isBlank = !offset && end > total;
  for (; offset < end; offset += resident.pageBytes) {
    kick();
    flash.erase(idleSlot + offset);
  }
  resident.missingCount = 0;
  missing.fill(0);
  for (let block = (offset = 0); offset < total; block++, offset += Update.BlockSize) {
    const bytes = isBlank || flash.read(idleSlot + offset, Math.min(Update.BlockSize, total - offset));
    if (bytes === true || bytes[0] === 0xff || bytes[bytes.length - 1] === 0xff) {
      missing[block >> 3] |= 1 << (block & 7);
      resident.missingCount++;
    }
  }
  resident.progress = resident.missingCount ? Progress.Receiving : judge(resident);
}

/** Writes a missing block from `bytes[Argument.WriteData..]`. */
export function store(resident: Resident, block: number, bytes: Uint8Array, size: number): void {
  // First, because the next frame must wait for it on a board that is deaf while it writes.
  resident.flash.write(resident.idleSlot + block * Update.BlockSize, bytes, Argument.WriteData, size);
  resident.missing[block >> 3] ^= 1 << (block & 7);
  resident.isUpdating = true;
  // Checked now and not when asked, so that all nodes of a broadcast do it at once.
  if (!--resident.missingCount) resident.progress = judge(resident);
}

export function begin(resident: Resident, request: Uint8Array, length: number, isListed: boolean): Outcome {
  const { state, record, history } = resident;
  const size = getNumber(request, Argument.BeginLength, 3);
  if (length < Argument.BeginEnd) return -Exception.IllegalDataValue;
  if (!isListed) return (resident.total = 0);
  if (!fitsSlot(resident, size)) return -Exception.IllegalDataAddress;
  // During a trial the idle slot holds the way back.
  if (state === AppState.OnTrial || state === AppState.Restarting) return -Exception.Busy;
  // With one slot the app runs from the flash that is to be erased, so the node first restarts without it.
  if (state && !resident.slotToggle)
    return abandon(resident, Fault.None) ? -Exception.Busy : -Exception.DeviceFailure;
  if (size === resident.total && resident.named[0] === resident.rawId) return;
  // Asking for the draft brings the record up to date.
  draftRecord(history)[RecordAt.HasPrevious] = 0;
  if (record[RecordAt.HasPrevious] && !saveDraft(history)) return -Exception.DeviceFailure;
  resident.total = size;
  resident.rawId = resident.named[0];
  resident.imageId = getNumber(request, Argument.ImageId, 4);
  // The header's page is erased first and written after all are, so a header that fits means a transfer to resume.
  eraseAndSurvey(resident, 0, holdsItsHeader(resident) ? 0 : size + Image.NoteSize);
}

export function copy(resident: Resident, request: Uint8Array, reply: Uint8Array, length: number): Outcome {
  const { total, runningId } = resident;
  const refusal =
    checkPermit(resident, Argument.CopyEnd, length) || checkTransfer(resident, Argument.CopyEnd, length);
  if (refusal) return refusal;
  if (!runningId || runningId !== getNumber(request, Argument.CopySourceId, 4)) return -Refusal.OtherImage;
  let offset = getNumber(request, Argument.Offset, 3);
  const distance = getNumber(request, Argument.CopySourceOffset, 3) - offset;
  const end = Math.min(offset + request[Argument.CopyCount] * Update.BlockSize, total);
  if (request[Argument.CopyCount] > Update.MostBlocksPerCopy) return -Exception.IllegalDataValue;
  if (offset % Update.BlockSize || offset >= total || end + distance > resident.slotBytes)
    return -Exception.IllegalDataAddress;
  for (let block = offset / Update.BlockSize; offset < end; block++, offset += Update.BlockSize) {
    const size = Math.min(Update.BlockSize, total - offset);
    if ((resident.missing[block >> 3] >> (block & 7)) & 1) {
      // Through RAM, because not every chip can program flash from flash.
      reply.set(resident.flash.read(resident.runningSlot + offset + distance, size), Argument.WriteData);
      store(resident, block, reply, size);
    }
  }
}

export function erasePage(resident: Resident, request: Uint8Array, length: number): Outcome {
  const offset = request[Argument.ErasePage] * resident.pageBytes;
  return (
    checkTransfer(resident, Argument.EraseEnd, length) ||
    (offset < resident.total ? eraseAndSurvey(resident, offset, offset + 1) : -Exception.IllegalDataAddress)
  );
}

export function reportMissing(resident: Resident, reply: Uint8Array, length: number): Outcome {
  const refusal = checkTransfer(resident, Argument.ImageIdEnd, length);
  if (refusal) return refusal;
  resident.isUpdating = true;
  reply[UpdateAt.ReplyData] = resident.progress;
  if (!resident.missingCount) return UpdateAt.ReplyData + 1;
  reply.set(resident.missing, UpdateAt.ReplyData + 1);
  return UpdateAt.ReplyData + 1 + Math.ceil(resident.total / (Update.BlockSize * 8));
}

export function commit(resident: Resident, request: Uint8Array, length: number, isListed: boolean): Outcome {
  const { record, idleSlot } = resident;
  const refusal = checkTransfer(resident, Argument.CommitEnd, length);
  if (refusal) return refusal;
  if (!isListed) return -Refusal.OtherImage;
  if (resident.progress !== Progress.Ready) return -Refusal.NotReady;
  if (resident.state === AppState.Restarting) return -Exception.Busy;
  if (
    headerField(resident, idleSlot, HeaderAt.Release) < getNumber(record, RecordAt.LowestRelease, 4) &&
    checkPermit(resident, Argument.CommitEnd, length)
  ) {
    return -Refusal.OlderRelease;
  }
  const draft = draftRecord(resident.history);
  // Not taken from the record, which names the new app already if a commit was saved and then dropped.
  draft[RecordAt.HasPrevious] = resident.state === AppState.None ? 0 : 1;
  draft[RecordAt.Slot] = resident.runningIndex ^ resident.slotToggle;
  draft[RecordAt.Phase] = Phase.Committed;
  draft[RecordAt.TrialLength] = request[Argument.CommitTrial];
  draft[RecordAt.Fault] = draft[RecordAt.Failures] = 0;
  if (!saveDraft(resident.history)) return -Exception.DeviceFailure;
  resident.total = 0;
  restart(resident);
}
