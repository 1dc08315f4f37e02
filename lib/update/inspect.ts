// The commands that read a slot: R, H and F. None can reach beyond the slot.
import { Exception } from "../modbus/protocol.js";
import type { Updater } from "./dispatch.js";
import { getNumber, putNumber, UpdateAt } from "./frame.js";
import { Image } from "./header.js";
import { Argument, Command, Refusal, Update } from "./protocol.js";
import { imageLength, isIntact } from "./slots.js";

export function installInspection(updater: Updater): void {
  const { slave, flash, layout, journal, supervisor, guard, define } = updater;
  const { request, reply } = slave;

  function chosenSlot(): number {
    return request[Argument.Slot] ? supervisor.idleSlot : supervisor.runningSlot;
  }

  /** The chip address of the `size` bytes that the request starts at, or minus an exception code. */
  function reach(size: number, end: number, length: number): number {
    const offset = getNumber(request, Argument.SlotOffset, 3);
    // Checksums of short or overlapping runs give away the bytes as surely as a read does.
    if (guard && !guard.isPermitted(request, end, length, journal.record)) return -Refusal.NotPermitted;
    return size && offset + size <= layout.slotSize ? chosenSlot() + offset : -Exception.IllegalDataAddress;
  }

  function answerWith(address: number, size: number): number {
    reply.set(flash.read(address, size), UpdateAt.ReplyData);
    return UpdateAt.ReplyData + size;
  }

  define(Command.Read, Argument.ReadEnd, function (length) {
    const size = request[Argument.ReadLength];
    const address =
      size > Update.MostRead ? -Exception.IllegalDataValue : reach(size, Argument.ReadEnd, length);
    return address < 0 ? address : answerWith(address, size);
  });

  define(Command.Checksums, Argument.ChecksumsEnd, function (length) {
    const size = getNumber(request, Argument.ChecksumSize, 3);
    const count = request[Argument.ChecksumCount];
    const address =
      count > Update.MostChecksums
        ? -Exception.IllegalDataValue
        : reach(size * count, Argument.ChecksumsEnd, length);
    if (address < 0) return address;
    for (let index = 0; index < count; index++) {
      putNumber(reply, UpdateAt.ReplyData + index * 4, 4, flash.checksum(address + index * size, size));
    }
    return UpdateAt.ReplyData + count * 4;
  });

  define(Command.FaultNote, Argument.SlotEnd, function () {
    const slot = chosenSlot();
    // The note's place comes from the header, so only a header that its checksum vouches for is believed.
    if (isIntact(flash, slot, layout.slotSize)) {
      return answerWith(slot + imageLength(flash, slot, layout.slotSize), Image.NoteSize);
    }
  });
}
