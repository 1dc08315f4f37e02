// The commands that read a slot: R, H and F. None can reach beyond the slot.
import { Exception } from "../../../lib/modbus/protocol.js";
import { getNumber, putNumber, UpdateAt } from "../../../lib/update/frame.js";
import { Image } from "../../../lib/update/header.js";
import { Argument, Update } from "../../../lib/update/protocol.js";
import { intactLength } from "../../../lib/update/slots.js";
import type { Resident } from "../state.js";
import { checkPermit, type Outcome } from "./command.js";

/** The chip address of the `size` bytes that a request of `end` bytes starts at, or minus an exception code. */
function reach(resident: Resident, size: number, end: number, length: number): number {
  const { request } = resident.slave;
  const offset = getNumber(request, Argument.SlotOffset, 3);
  if (length < end) return -Exception.IllegalDataValue;
  // Checksums of short or overlapping runs give away the bytes as surely as a read does.
  return (
    checkPermit(resident, end, length) ||
    (size && offset + size <= resident.slotBytes
      ? (request[Argument.Slot] ? resident.idleSlot : resident.runningSlot) + offset
      : -Exception.IllegalDataAddress)
  );
}

export function readSlot(
  resident: Resident,
  request: Uint8Array,
  reply: Uint8Array,
  length: number,
): Outcome {
  const size = request[Argument.ReadLength];
  const address =
    size > Update.MostRead ? -Exception.IllegalDataValue : reach(resident, size, Argument.ReadEnd, length);
  if (address < 0) return address;
  reply.set(resident.flash.read(address, size), UpdateAt.ReplyData);
  return UpdateAt.ReplyData + size;
}

export function listChecksums(
  resident: Resident,
  request: Uint8Array,
  reply: Uint8Array,
  length: number,
): Outcome {
  const size = getNumber(request, Argument.ChecksumSize, 3);
  const count = request[Argument.ChecksumCount];
  const address =
    count > Update.MostChecksums
      ? -Exception.IllegalDataValue
      : reach(resident, size * count, Argument.ChecksumsEnd, length);
  if (address < 0) return address;
  for (let index = 0; index < count; index++)
    putNumber(
      reply,
      UpdateAt.ReplyData + index * 4,
      4,
      resident.flash.checksum(address + index * size, size),
    );
  return UpdateAt.ReplyData + count * 4;
}

export function readNote(
  resident: Resident,
  request: Uint8Array,
  reply: Uint8Array,
  length: number,
): Outcome {
  const slot = request[Argument.Slot] ? resident.idleSlot : resident.runningSlot;
  if (length < Argument.SlotEnd) return -Exception.IllegalDataValue;
  // The note's place comes from the header, so only a header that its checksum vouches for is believed.
  const offset = intactLength(resident, slot);
  if (!offset) return;
  reply.set(resident.flash.read(slot + offset, Image.NoteSize), UpdateAt.ReplyData);
  return UpdateAt.ReplyData + Image.NoteSize;
}
