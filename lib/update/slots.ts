// Looking at the image in a slot. A slot is named by its chip address.
import type { Flash } from "./flash.js";
import { getNumber } from "./frame.js";
import { HeaderAt, Image } from "./header.js";

/** A four-byte field of the header. */
export function headerField(flash: Flash, slot: number, at: HeaderAt): number {
  return getNumber(flash.read(slot + at, 4), 0, 4);
}

export function fitsSlot(length: number, slotSize: number): boolean {
  return length > HeaderAt.Code && length <= slotSize - Image.NoteSize && length % 4 === 0;
}

/** The length that the header states, or 0 if no image in this slot could have it. */
export function imageLength(flash: Flash, slot: number, slotSize: number): number {
  const length = headerField(flash, slot, HeaderAt.Length);
  return fitsSlot(length, slotSize) ? length : 0;
}

export function isIntact(flash: Flash, slot: number, slotSize: number): boolean {
  const length = imageLength(flash, slot, slotSize);
  return (
    length > 0 &&
    flash.checksum(slot + HeaderAt.Checked, length - HeaderAt.Checked) ===
      headerField(flash, slot, HeaderAt.Checksum)
  );
}
