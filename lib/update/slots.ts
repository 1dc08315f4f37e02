// Looking at the image in a slot. A slot is named by its chip address.
import type { Flash } from "./flash.js";
import { getNumber } from "./frame.js";
import { HeaderAt, Image } from "./header.js";

export interface Slots {
  flash: Flash;
  slotBytes: number;
}

/** A four-byte field of the header. */
export function headerField(slots: Slots, slot: number, at: HeaderAt): number {
  return getNumber(slots.flash.read(slot + at, 4), 0, 4);
}

export function fitsSlot(slots: Slots, length: number): boolean {
  return length > HeaderAt.Code && length <= slots.slotBytes - Image.NoteSize && (length & 3) === 0;
}

/** The length that the header states, or 0 if no image in this slot could have it. */
export function imageLength(slots: Slots, slot: number): number {
  const length = headerField(slots, slot, HeaderAt.Length);
  return fitsSlot(slots, length) ? length : 0;
}

/** The image's length if its checksum is good, and else 0. */
export function intactLength(slots: Slots, slot: number): number {
  const length = imageLength(slots, slot);
  const found = length && slots.flash.checksum(slot + HeaderAt.Checked, length - HeaderAt.Checked);
  return found ^ headerField(slots, slot, HeaderAt.Checksum) ? 0 : length;
}
