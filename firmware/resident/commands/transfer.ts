// The commands that bring an app or a resident into a slot that is idle, and commit it: B, N, W, C, E, M and T.
// Every write and erase here lies within the length that `begin` checked against the slot.
import { Exception } from "../../../lib/modbus/protocol.js";
import { Api } from "../../../lib/slave/abi.js";
import { isBelow, UpdateAt } from "../../../lib/update/frame.js";
import { HeaderAt, Image } from "../../../lib/update/header.js";
import { draftRecord, hasRoom, Phase, RecordAt, saveDraft } from "../../../lib/update/journal.js";
import { MarkAt } from "../../../lib/update/marks.js";
import {
  AppState,
  Argument,
  Command,
  Fault,
  Progress,
  Refusal,
  Update,
} from "../../../lib/update/protocol.js";
import { fitsSlot, headerField, intactLength } from "../../../lib/update/slots.js";
import type { Resident } from "../state.js";
import { abandon, restart } from "../supervisor.js";
import { isResidentOnTrial, writeMark } from "../upgrade.js";
import { argument, checkPermit, lowestRelease, type Outcome } from "./command.js";

const enum Records {
  /** A commit, the start of the trial and its end, each of which may be torn once. */
  Trial = 6,
}

function isForResident(resident: Resident): boolean {
  return resident.inbox !== resident.idleSlot;
}

/** 0 if the request has at least `end` bytes and names the image being received, and else the refusal. */
function checkTransfer(resident: Resident, end: number, length: number): number {
  if (length < end) return -Exception.IllegalDataValue;
  return resident.total && argument(resident, Argument.ImageId, 4) === resident.imageId
    ? 0
    : -Refusal.OtherImage;
}

function blockAt(offset: number): number {
  return (offset / Update.BlockSize) | 0;
}

function startsBlock(resident: Resident, offset: number): boolean {
  return offset < resident.total && blockAt(offset) * Update.BlockSize === offset;
}

/** The last block may be short. */
function blockSizeAt(resident: Resident, offset: number): number {
  return Math.min(Update.BlockSize, resident.total - offset);
}

function holdsItsHeader(resident: Resident): boolean {
  return (
    headerField(resident, resident.inbox, HeaderAt.Checksum) === resident.imageId &&
    headerField(resident, resident.inbox, HeaderAt.Length) === resident.total
  );
}

/**
 * A slot may hold old bytes behind a header that anyone wrote. So the signature comes first: neither the verdict nor
 * the time that it takes may tell whether those bytes have the checksum that somebody guessed.
 */
function judge(resident: Resident): Progress {
  const { flash, inbox, guard } = resident;
  const header = flash.read(inbox, HeaderAt.Code);
  const isGood =
    holdsItsHeader(resident) &&
    (!guard ||
      guard.isSigned(header, flash.read(inbox + HeaderAt.Signed, resident.total - HeaderAt.Signed))) &&
    intactLength(resident, inbox) > 0;
  if (!isGood) return Progress.BadChecksum;
  const format = isForResident(resident) ? Image.ResidentFormat : Image.Format;
  return header[HeaderAt.Format] !== format || header[HeaderAt.ApiLevel] > Api.Level
    ? Progress.Unfit
    : Progress.Ready;
}

/** Checked at the last block and not when asked, so that all nodes of a broadcast do it at once. */
function noteProgress(resident: Resident): void {
  resident.progress = resident.missingCount ? Progress.Receiving : judge(resident);
}

/** An app has no FF in it, and a block of a resident is not harmed by being written twice. The checksum catches the rest. */
function looksErased(resident: Resident, offset: number): boolean {
  const bytes = resident.flash.read(resident.inbox + offset, blockSizeAt(resident, offset));
  return bytes[0] === 0xff || bytes[bytes.length - 1] === 0xff;
}

/** Erases the pages from `offset` to `end`, and works out what is missing. */
function eraseAndSurvey(resident: Resident, offset: number, end: number): void {
  const { flash, missing, kick } = resident;
  const isBlank = !offset && end > resident.total;
  resident.progress = Progress.Receiving;
  for (; offset < end; offset += resident.pageBytes) {
    kick();
    flash.erase(resident.inbox + offset);
  }
  resident.missingCount = 0;
  for (let index = 0; index < missing.length; index++) missing[index] = 0;
  for (let block = 0; block * Update.BlockSize < resident.total; block++) {
    if (isBlank || looksErased(resident, block * Update.BlockSize)) {
      missing[block >> 3] |= 1 << (block & 7);
      resident.missingCount++;
    }
  }
  noteProgress(resident);
}

/** Writes the block at `offset` from `bytes[Argument.WriteData..]`, if it is missing. */
function store(resident: Resident, offset: number, bytes: Uint8Array): void {
  const { missing } = resident;
  const block = blockAt(offset);
  const bit = missing[block >> 3] & (1 << (block & 7));
  if (!bit) return;
  resident.flash.write(resident.inbox + offset, bytes, Argument.WriteData, blockSizeAt(resident, offset));
  missing[block >> 3] ^= bit;
  resident.missingCount--;
  resident.isUpdating = true;
  noteProgress(resident);
}

export function write(resident: Resident, length: number): Outcome {
  const refusal = checkTransfer(resident, Argument.WriteData, length);
  if (refusal) return refusal;
  const offset = argument(resident, Argument.Offset, 3);
  if (!startsBlock(resident, offset)) return -Exception.IllegalDataAddress;
  const size = blockSizeAt(resident, offset);
  if (size !== resident.request[Argument.WriteLength] || length !== Argument.WriteData + size)
    return -Exception.IllegalDataValue;
  store(resident, offset, resident.request);
}

/** B and N. */
export function begin(resident: Resident, length: number, isListed: boolean): Outcome {
  const { state, record, history } = resident;
  const size = argument(resident, Argument.BeginLength, 3);
  const isResident = resident.request[UpdateAt.Letter] === Command.BeginResident;
  const inbox = isResident ? resident.nextResident + resident.pageBytes : resident.idleSlot;
  if (length < Argument.BeginEnd) return -Exception.IllegalDataValue;
  if (!isListed) return (resident.total = 0);
  if (!fitsSlot(resident, size) || (isResident && size + Image.NoteSize > (resident.residentBytes | 0)))
    return -Exception.IllegalDataAddress;
  // During a trial the slot holds the way back.
  if (
    state === AppState.OnTrial ||
    state === AppState.Restarting ||
    (isResident && isResidentOnTrial(resident))
  )
    return -Exception.Busy;
  if (size === resident.total && inbox === resident.inbox && !checkTransfer(resident, 0, 0)) return;
  // Giving an app up takes a record too.
  if (!hasRoom(history, Records.Trial + (state ? 1 : 0))) return -Refusal.JournalFull;
  // With one slot the app runs from the flash that is to be erased, so the node first restarts without it.
  if (state && !resident.slotToggle)
    return abandon(resident, Fault.None) ? -Exception.Busy : -Exception.DeviceFailure;
  resident.total = 0;
  if (isResident) resident.flash.erase(resident.nextResident);
  else if (record[RecordAt.HasPrevious]) {
    draftRecord(history)[RecordAt.HasPrevious] = 0;
    if (!saveDraft(history)) return -Exception.DeviceFailure;
  }
  resident.inbox = inbox;
  resident.total = size;
  resident.imageId = argument(resident, Argument.ImageId, 4);
  // The header's page is erased first and written after all are, so a header that fits means a transfer to resume.
  eraseAndSurvey(resident, 0, holdsItsHeader(resident) ? 0 : size + Image.NoteSize);
}

export function copy(resident: Resident, length: number): Outcome {
  const { request, reply, total, runningId } = resident;
  const refusal =
    checkPermit(resident, Argument.CopyEnd, length) || checkTransfer(resident, Argument.CopyEnd, length);
  if (refusal) return refusal;
  if (!runningId || runningId !== argument(resident, Argument.CopySourceId, 4)) return -Refusal.OtherImage;
  let offset = argument(resident, Argument.Offset, 3);
  const distance = argument(resident, Argument.CopySourceOffset, 3) - offset;
  const end = Math.min(offset + request[Argument.CopyCount] * Update.BlockSize, total);
  if (request[Argument.CopyCount] > Update.MostBlocksPerCopy) return -Exception.IllegalDataValue;
  if (!startsBlock(resident, offset) || end + distance > resident.slotBytes)
    return -Exception.IllegalDataAddress;
  for (; offset < end; offset += Update.BlockSize) {
    // Through RAM, because not every chip can program flash from flash.
    const bytes = resident.flash.read(
      resident.runningSlot + offset + distance,
      blockSizeAt(resident, offset),
    );
    reply.set(bytes, Argument.WriteData);
    store(resident, offset, reply);
  }
}

export function erasePage(resident: Resident, length: number): Outcome {
  const { request } = resident;
  const offset = request[Argument.ErasePage] * resident.pageBytes;
  const refusal = checkTransfer(resident, Argument.EraseEnd, length);
  if (refusal) return refusal;
  if (offset >= resident.total) return -Exception.IllegalDataAddress;
  eraseAndSurvey(resident, offset, offset + 1);
}

export function reportMissing(resident: Resident, length: number): Outcome {
  const { reply } = resident;
  const refusal = checkTransfer(resident, Argument.ImageIdEnd, length);
  if (refusal) return refusal;
  resident.isUpdating = true;
  reply[UpdateAt.ReplyData] = resident.progress;
  if (!resident.missingCount) return UpdateAt.ReplyData + 1;
  reply.set(resident.missing, UpdateAt.ReplyData + 1);
  return UpdateAt.ReplyData + 1 + (blockAt(resident.total - 1) >> 3) + 1;
}

export function commit(resident: Resident, length: number, isListed: boolean): Outcome {
  const { request, history } = resident;
  const isResident = isForResident(resident);
  const refusal = checkTransfer(resident, Argument.CommitEnd, length);
  if (refusal) return refusal;
  if (!isListed) return -Refusal.OtherImage;
  if (resident.progress !== Progress.Ready) return -Refusal.NotReady;
  if (resident.state === AppState.Restarting) return -Exception.Busy;
  if (!hasRoom(history, Records.Trial)) return -Refusal.JournalFull;
  const lowest = isResident ? Update.ResidentVersion : lowestRelease(resident);
  if (
    isBelow(headerField(resident, resident.inbox, HeaderAt.Release), lowest) &&
    checkPermit(resident, Argument.CommitEnd, length)
  ) {
    return -Refusal.OlderRelease;
  }
  const draft = draftRecord(history);
  if (!isResident) {
    // Not taken from the record, which names the new app already if a commit was saved and then dropped.
    draft[RecordAt.HasPrevious] = resident.state === AppState.None ? 0 : 1;
    draft[RecordAt.Slot] = resident.runningIndex ^ resident.slotToggle;
    draft[RecordAt.Phase] = Phase.Committed;
    draft[RecordAt.TrialLength] = request[Argument.CommitTrial];
  }
  draft[RecordAt.Fault] = Fault.None;
  // A new resident's restarts are not its app's failures, but an app that is held stays so.
  if (!isResident || resident.state !== AppState.Held) draft[RecordAt.Failures] = 0;
  if (!saveDraft(history)) return -Exception.DeviceFailure;
  resident.total = 0;
  if (isResident) writeMark(resident, resident.nextResident + MarkAt.Committed, MarkAt.Tried);
  restart(resident);
}
