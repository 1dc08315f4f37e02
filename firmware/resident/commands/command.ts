// What every command's code has in common.
import { getNumber, putNumber } from "../../../lib/update/frame.js";
import { RecordAt } from "../../../lib/update/journal.js";
import { Refusal } from "../../../lib/update/protocol.js";
import type { Resident } from "../state.js";

/**
 * A command gets the resident and the `length` of the frame. It returns the length of the reply's frame, nothing for a
 * reply without data, or minus an exception code.
 */
export type Outcome = number | void;

/** What a permit is made for. It changes with each journal record, and differs from every other node's. */
export function sequenceOf(resident: Resident): number {
  return (getNumber(resident.record, RecordAt.Sequence, 4) + resident.uid) | 0;
}

export function lowestRelease(resident: Resident): number {
  return getNumber(resident.record, RecordAt.LowestRelease, 4);
}

export function replyWord(resident: Resident, at: number, value: number): void {
  putNumber(resident.reply, at, 4, value);
}

export function namesThisNode(resident: Resident, at: number): boolean {
  return (argument(resident, at, 4) | 0) === resident.uid;
}

/**
 * 0 if the node has no key or the request's first `end` bytes are followed by their permit, and else the refusal. The
 * node's UID may come between them.
 */
export function checkPermit(resident: Resident, end: number, length: number): number {
  const { guard } = resident;
  if (namesThisNode(resident, end)) end += 4;
  return !guard || guard.isPermitted(resident.request, end, length, sequenceOf(resident))
    ? 0
    : -Refusal.NotPermitted;
}

/** The big-endian number at this place in the request. */
export function argument(resident: Resident, at: number, size: number): number {
  return getNumber(resident.request, at, size);
}
