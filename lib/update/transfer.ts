// The commands that bring an image into the idle slot and commit it: B, W, C, E, M and T.
// Every write and erase here lies within the length that `begin` checked against the slot.
import { Exception } from "../modbus/protocol.js";
import { Api } from "../slave/abi.js";
import type { Updater } from "./dispatch.js";
import { getNumber, UpdateAt } from "./frame.js";
import { HeaderAt, Image } from "./header.js";
import { Phase, RecordAt } from "./journal.js";
import { AppState, Argument, Command, Fault, Progress, Refusal, Update } from "./protocol.js";
import { fitsSlot, headerField, isIntact } from "./slots.js";

/** Returns a function that ends any transfer. */
export function installTransfer(updater: Updater): () => void {
  const { slave, flash, layout, journal, supervisor, guard, define } = updater;
  const { request, reply } = slave;
  const { record } = journal;
  const slot = supervisor.idleSlot;
  /** A bit for each block, set while it is missing. */
  const missing = new Uint8Array(Update.MostBlocks / 8);
  /** The id in the request, in the CPU's byte order: comparing it is all that most frames need of it. */
  const named = new Int32Array(request.buffer, request.byteOffset + Argument.ImageId, 1);
  /** The id of the image being received, in that order and as its header has it. */
  let id = 0;
  let checksum = 0;
  /** Its length; 0 while there is no transfer, and nothing can be written. */
  let total = 0;
  let missingCount = 0;
  let progress = Progress.Receiving;

  function namesTransfer(): boolean {
    return total > 0 && named[0] === id;
  }

  /** A broadcast lists the nodes it means, a bit each, from `at` to the frame's end. */
  function isListed(at: number, length: number): boolean {
    at += slave.address >> 3;
    return request[0] > 0 || (at < length && ((request[at] >> (slave.address & 7)) & 1) > 0);
  }

  function holdsItsHeader(): boolean {
    return (
      headerField(flash, slot, HeaderAt.Checksum) === checksum &&
      headerField(flash, slot, HeaderAt.Length) === total
    );
  }

  function judge(): Progress {
    if (!holdsItsHeader() || !isIntact(flash, slot, layout.slotSize)) return Progress.BadChecksum;
    const header = flash.read(slot, HeaderAt.Code);
    if (header[HeaderAt.Format] !== Image.Format || header[HeaderAt.ApiLevel] > Api.Level)
      return Progress.Unfit;
    return !guard || guard.isSigned(header, flash.read(slot + HeaderAt.Signed, total - HeaderAt.Signed))
      ? Progress.Ready
      : Progress.BadSignature;
  }

  /** Code has no FF in it, so a block that starts or ends with one is missing. The checksum catches the rest. */
  function findMissing(isErased: boolean): void {
    missingCount = 0;
    for (let index = 0; index < missing.length; index++) missing[index] = 0;
    for (let block = 0, offset = 0; offset < total; block++, offset += Update.BlockSize) {
      const bytes = isErased || flash.read(slot + offset, Math.min(Update.BlockSize, total - offset));
      if (bytes === true || bytes[0] === 0xff || bytes[bytes.length - 1] === 0xff) {
        missing[block >> 3] |= 1 << (block & 7);
        missingCount++;
      }
    }
    progress = missingCount ? Progress.Receiving : judge();
  }

  function erase(offset: number): void {
    supervisor.kick();
    flash.erase(slot + offset);
  }

  /** The size of the block that starts at `offset`; 0 or less if none does. */
  function blockSize(offset: number): number {
    return offset % Update.BlockSize ? 0 : Math.min(Update.BlockSize, total - offset);
  }

  /** Writes a block from `bytes[Argument.WriteData..]`, unless it is there already. */
  function store(offset: number, bytes: Uint8Array, size: number): void {
    const block = offset / Update.BlockSize;
    if ((missing[block >> 3] >> (block & 7)) & 1) {
      // First, because the next frame must wait for it on a board that is deaf while it writes.
      flash.write(slot + offset, bytes, Argument.WriteData, size);
      missing[block >> 3] ^= 1 << (block & 7);
      supervisor.isUpdating = true;
      // Checked now and not when asked, so that all nodes of a broadcast do it at once.
      if (!--missingCount) progress = judge();
    }
  }

  function begin(length: number): number | void {
    const size = getNumber(request, Argument.BeginLength, 3);
    if (!isListed(Argument.BeginEnd, length)) return close();
    if (!fitsSlot(size, layout.slotSize)) return -Exception.IllegalDataAddress;
    // During a trial the idle slot holds the way back.
    if (supervisor.state === AppState.OnTrial || supervisor.state === AppState.Restarting)
      return -Exception.Busy;
    // With one slot the app runs from the flash that is to be erased, so the node first restarts without it.
    if (slot === supervisor.runningSlot && supervisor.state) {
      return supervisor.abandon(Fault.None) ? -Exception.Busy : -Exception.DeviceFailure;
    }
    if (namesTransfer() && size === total) return;
    if (record[RecordAt.HasPrevious]) {
      record[RecordAt.HasPrevious] = 0;
      if (!journal.save()) return -Exception.DeviceFailure;
    }
    total = size;
    id = named[0];
    checksum = getNumber(request, Argument.ImageId, 4);
    // The header's page is erased first and written after all are, so a header that fits means a transfer to resume.
    const isNew = !holdsItsHeader();
    if (isNew) for (let offset = 0; offset < total + Image.NoteSize; offset += layout.pageSize) erase(offset);
    findMissing(isNew);
  }

  function write(length: number): number | void {
    if (!namesTransfer()) return -Refusal.OtherImage;
    const offset =
      (request[Argument.Offset] << 16) | (request[Argument.Offset + 1] << 8) | request[Argument.Offset + 2];
    const size = blockSize(offset);
    if (size <= 0) return -Exception.IllegalDataAddress;
    if (size !== request[Argument.WriteLength] || length !== Argument.WriteData + size)
      return -Exception.IllegalDataValue;
    store(offset, request, size);
  }

  function copy(length: number): number | void {
    if (guard && !guard.isPermitted(request, Argument.CopyEnd, length, record)) return -Refusal.NotPermitted;
    const hasSource =
      supervisor.runningId && supervisor.runningId === getNumber(request, Argument.CopySourceId, 4);
    if (!namesTransfer() || !hasSource) return -Refusal.OtherImage;
    let offset = getNumber(request, Argument.Offset, 3);
    const distance = getNumber(request, Argument.CopySourceOffset, 3) - offset;
    const end = Math.min(offset + request[Argument.CopyCount] * Update.BlockSize, total);
    if (request[Argument.CopyCount] > Update.MostBlocksPerCopy) return -Exception.IllegalDataValue;
    if (blockSize(offset) <= 0 || end + distance > layout.slotSize) return -Exception.IllegalDataAddress;
    for (; offset < end; offset += Update.BlockSize) {
      // Through RAM, because not every chip can program flash from flash.
      reply.set(
        flash.read(supervisor.runningSlot + offset + distance, blockSize(offset)),
        Argument.WriteData,
      );
      store(offset, reply, blockSize(offset));
    }
  }

  function erasePage(): number | void {
    const offset = request[Argument.ErasePage] * layout.pageSize;
    if (!namesTransfer()) return -Refusal.OtherImage;
    if (offset >= total) return -Exception.IllegalDataAddress;
    erase(offset);
    findMissing(false);
  }

  function reportMissing(): number {
    if (!namesTransfer()) return -Refusal.OtherImage;
    supervisor.isUpdating = true;
    reply[UpdateAt.ReplyData] = progress;
    reply.set(missing, UpdateAt.ReplyData + 1);
    return UpdateAt.ReplyData + 1 + (missingCount && Math.ceil(total / (Update.BlockSize * 8)));
  }

  function commit(length: number): number | void {
    if (!namesTransfer() || !isListed(Argument.CommitEnd, length)) return -Refusal.OtherImage;
    if (progress !== Progress.Ready) return -Refusal.NotReady;
    if (supervisor.state === AppState.Restarting) return -Exception.Busy;
    if (
      guard &&
      headerField(flash, slot, HeaderAt.Release) < getNumber(record, RecordAt.LowestRelease, 4) &&
      !guard.isPermitted(request, Argument.CommitEnd, length, record)
    ) {
      return -Refusal.OlderRelease;
    }
    record[RecordAt.HasPrevious] = record[RecordAt.Phase] === Phase.Confirmed ? 1 : 0;
    record[RecordAt.Slot] = slot === layout.slots[0] ? 0 : 1;
    record[RecordAt.Phase] = Phase.Committed;
    record[RecordAt.TrialLength] = request[Argument.CommitTrial];
    record[RecordAt.Fault] = record[RecordAt.Strikes] = 0;
    if (!journal.save()) return -Exception.DeviceFailure;
    close();
    supervisor.restart();
  }

  function close(): void {
    total = 0;
  }

  define(Command.Write, Argument.WriteData, write, true);
  define(Command.Begin, Argument.BeginEnd, begin, true);
  define(Command.Copy, Argument.CopyEnd, copy, true);
  define(Command.Commit, Argument.CommitEnd, commit, true);
  define(Command.Erase, Argument.EraseEnd, erasePage);
  define(Command.Missing, Argument.ImageIdEnd, reportMissing);
  return close;
}
