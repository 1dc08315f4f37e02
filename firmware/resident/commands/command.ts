// What every command's code has in common.
import { getNumber } from "../../../lib/update/frame.js";
import { Refusal } from "../../../lib/update/protocol.js";
import type { Resident } from "../state.js";

/**
 * A command gets the resident and the `length` of the frame. It returns the length of the reply's frame, nothing for a
 * reply without data, or minus an exception code.
 */
export type Outcome = number | void;

/** 0 if the node has no key or the request's first `end` bytes are followed by their permit, and else the refusal. */
export function checkPermit(resident: Resident, end: number, length: number): number {
  const { guard } = resident;
  return !guard || guard.isPermitted(resident.request, end, length, resident.record)
    ? 0
    : -Refusal.NotPermitted;
}

/** The big-endian number at this place in the request. */
export function argument(resident: Resident, at: number, size: number): number {
  return getNumber(resident.request, at, size);
}
