// The resident's side of the marks that the stub goes by. docs/protocol.md argues why a reset at any point is safe.
import { HeaderAt } from "../../lib/update/header.js";
import { MarkAt } from "../../lib/update/marks.js";
import { Argument } from "../../lib/update/protocol.js";
import { putNumber } from "../../lib/update/frame.js";
import { headerField } from "../../lib/update/slots.js";
import type { Resident } from "./state.js";

function ownId(resident: Resident): number {
  return headerField(resident, resident.ownResident + resident.pageBytes, HeaderAt.Checksum);
}

export function isResidentOnTrial(resident: Resident): boolean {
  const { ownResident } = resident;
  return ownResident > 0 && headerField(resident, ownResident + MarkAt.Confirmed, 0) !== ownId(resident);
}

/** Copies the request's id to a mark. In a T the trial's length follows it, as it does among the marks. */
export function writeMark(resident: Resident, address: number, size: number): void {
  resident.flash.write(address, resident.request, Argument.ImageId, size);
}

/** Keeps this resident if it is on trial and has this id, and then retires the other. The request is a K. */
export function confirmResident(resident: Resident, id: number): void {
  if (!isResidentOnTrial(resident) || id !== ownId(resident)) return;
  writeMark(resident, resident.ownResident + MarkAt.Confirmed, 4);
  if (isResidentOnTrial(resident)) return;
  putNumber(resident.request, Argument.ImageId, 4, 0);
  writeMark(resident, resident.nextResident + MarkAt.Confirmed, 4);
}
