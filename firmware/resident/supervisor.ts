// Decides at each start which app runs, and gives up one that fails its trial. docs/protocol.md argues why a
// reset at any point in here leaves the node with a whole app, or with none and waiting for one.
import type { AppEntry } from "../../lib/slave/abi.js";
import { putNumber } from "../../lib/update/frame.js";
import { HeaderAt, Image } from "../../lib/update/header.js";
import { Phase, RecordAt, saveRecord } from "../../lib/update/journal.js";
import { AppState, Fault, Update } from "../../lib/update/protocol.js";
import { headerField, imageLength, intactLength } from "../../lib/update/slots.js";
import type { Resident } from "./state.js";

export const enum Strikes {
  /** With this many the app is held back at the next start. */
  Out = 3,
}

const enum Seconds {
  /** A confirmed app that lasts this long has its strikes forgiven. */
  Stable = 30,
  /** How long an app that struck out is held back, which is the updater's chance. */
  Held = 60,
  /** A restart that has not come by then is made by the tick. An app's error can make an engine skip a timer. */
  Restarting = 3,
}

/** Turns the record back to the previous app, or to none. False if the journal failed. */
export function revert(resident: Resident, fault: Fault): boolean {
  const { record } = resident;
  record[RecordAt.Phase] = record[RecordAt.HasPrevious] ? Phase.Confirmed : Phase.Empty;
  record[RecordAt.Slot] ^= resident.slotToggle;
  record[RecordAt.Fault] = fault;
  record[RecordAt.HasPrevious] = record[RecordAt.Strikes] = 0;
  return saveRecord(resident.history);
}

/** Brings the journal up to date with this start, and says what becomes of the app that it then names. */
export function chooseApp(resident: Resident, slots: number[]): AppState {
  const { record, history } = resident;
  if (record[RecordAt.Phase] === Phase.Trying && !revert(resident, Fault.Reset)) return AppState.None;
  while (record[RecordAt.Phase] && !intactLength(resident, slots[record[RecordAt.Slot]])) {
    if (!revert(resident, Fault.Damaged)) return AppState.None;
  }
  if (record[RecordAt.Phase] === Phase.Empty) return AppState.None;
  if (record[RecordAt.Phase] === Phase.Committed) {
    record[RecordAt.Phase] = Phase.Trying;
    // A trial that is not on record could hang the node for ever.
    return saveRecord(history) ? AppState.OnTrial : AppState.None;
  }
  if (record[RecordAt.Strikes] >= Strikes.Out) return AppState.Held;
  record[RecordAt.Strikes]++;
  saveRecord(history);
  return AppState.Running;
}

/** Restarts the node once a reply has had time to leave. */
export function restart(resident: Resident): void {
  // Not called as a method, which some engines refuse of their own functions.
  const { later } = resident;
  resident.state = AppState.Restarting;
  resident.countdown = Seconds.Restarting;
  later(resident.restart, resident.connection.shortReplyMs);
}

/** Gives up the app for the previous one, or for none. False if the journal failed. */
export function abandon(resident: Resident, fault: Fault): boolean {
  const isSaved = revert(resident, fault);
  if (isSaved) restart(resident);
  return isSaved;
}

/** Keeps the text of the app's first error behind its image, where it outlasts the restart. */
function note(resident: Resident, error: unknown): void {
  const { flash, runningSlot } = resident;
  const address = runningSlot + imageLength(resident, runningSlot);
  if (flash.read(address, 4)[0] !== 0xff) return;
  /* eslint-disable multidrop/no-allocation -- once in the life of an image */
  const text = String(error);
  const bytes = new Uint8Array(Image.NoteSize);
  /* eslint-enable multidrop/no-allocation */
  for (let index = 0; index < Image.NoteSize; index++) bytes[index] = text.charCodeAt(index) & 0x7f;
  flash.write(address, bytes, 0, Image.NoteSize);
}

export function fail(resident: Resident, fault: Fault, error: unknown): void {
  const { state } = resident;
  if (state !== AppState.OnTrial && state !== AppState.Running) return;
  resident.fault = fault;
  if (state === AppState.OnTrial) abandon(resident, fault);
  // A confirmed app may throw and go on, but not without memory.
  else if (fault === Fault.OutOfMemory) restart(resident);
  if (error) note(resident, error);
}

/** Starts the app, if there is one and it is not held. */
export function startApp(resident: Resident): void {
  const { state, runningSlot } = resident;
  if (state === AppState.None) return;
  resident.countdown = Seconds.Held;
  if (state === AppState.Held) return;
  resident.countdown =
    state === AppState.OnTrial
      ? resident.record[RecordAt.TrialLength] * Update.TrialUnitSeconds + 2
      : Seconds.Stable;
  let fault = Fault.Unparsable;
  try {
    const length = imageLength(resident, runningSlot) - HeaderAt.Code;
    const app = resident.evaluate(runningSlot + HeaderAt.Code, length) as AppEntry;
    fault = Fault.Threw;
    // eslint-disable-next-line multidrop/no-allocation -- the app is set up once, though perhaps after a hold
    app.launch(resident.slave);
  } catch (error) {
    fail(resident, fault, error);
    // A half-started app must not answer for the device. It gets its next chance at the restart.
    if (resident.state === AppState.Running) restart(resident);
  }
}

/** To be called once a second. */
export function superviseApp(resident: Resident): void {
  // An engine that runs out of stack drops the start without an error that could be caught.
  if (resident.hasLasted === undefined) fail(resident, Fault.OutOfMemory, 0);
  const { state, restart: restartNow } = resident;
  if (resident.isUpdating && state === AppState.Held) resident.countdown = Seconds.Held;
  resident.isUpdating = false;
  if (!resident.countdown || --resident.countdown) return;
  if (state === AppState.OnTrial) abandon(resident, Fault.Unconfirmed);
  else if (state === AppState.Held) {
    resident.state = AppState.Running;
    startApp(resident);
  } else if (state === AppState.Running) {
    resident.record[RecordAt.Strikes] = 0;
    saveRecord(resident.history);
  } else restartNow();
}

/** Keeps the app that is on trial. False if the journal failed. */
export function confirmApp(resident: Resident): boolean {
  const { record } = resident;
  record[RecordAt.Phase] = Phase.Confirmed;
  putNumber(record, RecordAt.LowestRelease, 4, headerField(resident, resident.runningSlot, HeaderAt.Release));
  const isSaved = saveRecord(resident.history);
  if (isSaved) {
    resident.state = AppState.Running;
    resident.countdown = 0;
  }
  return isSaved;
}
