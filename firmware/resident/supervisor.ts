// Decides at each start which app runs, and gives up one that fails its trial. docs/protocol.md argues why a
// reset at any point in here leaves the node with a whole app, or with none and waiting for one.
import type { Layout } from "../../lib/resident/config.js";
import type { AppEntry, Slave } from "../../lib/slave/abi.js";
import { Strikes } from "../../lib/update/control.js";
import type { Supervisor } from "../../lib/update/dispatch.js";
import { putNumber } from "../../lib/update/frame.js";
import { HeaderAt, Image } from "../../lib/update/header.js";
import { type Journal, Phase, RecordAt } from "../../lib/update/journal.js";
import { AppState, Fault, Update } from "../../lib/update/protocol.js";
import { headerField, imageLength, isIntact } from "../../lib/update/slots.js";
import type { SystemPort } from "../ports/port.js";

const enum Seconds {
  /** A confirmed app that lasts this long has its strikes forgiven. */
  Stable = 30,
  /** How long an app that struck out is held back, which is the updater's chance. */
  Held = 60,
}

export interface AppSupervisor extends Supervisor {
  /** Starts the app, if there is one and it is not held. */
  startApp(): void;
  /** Call once a second. */
  tick(): void;
  fail(fault: Fault, error: unknown): void;
}

export function createSupervisor(
  slave: Slave,
  system: SystemPort,
  layout: Layout,
  journal: Journal,
  afterReply: (action: () => void) => void,
): AppSupervisor {
  const { flash } = system;
  const { record } = journal;
  const { slots, slotSize } = layout;
  /** Seconds until the trial, the hold or the wait for stability ends. */
  let countdown = 0;

  /** Turns the record back to the previous app, or to none. */
  function revert(fault: Fault): boolean {
    record[RecordAt.Phase] = record[RecordAt.HasPrevious] ? Phase.Confirmed : Phase.Empty;
    record[RecordAt.Slot] ^= slots.length - 1;
    record[RecordAt.Fault] = fault;
    record[RecordAt.HasPrevious] = record[RecordAt.Strikes] = 0;
    return journal.save();
  }

  function chooseApp(): AppState {
    if (record[RecordAt.Phase] === Phase.Trying && !revert(Fault.Reset)) return AppState.None;
    while (record[RecordAt.Phase] && !isIntact(flash, slots[record[RecordAt.Slot]], slotSize)) {
      if (!revert(Fault.Damaged)) return AppState.None;
    }
    if (record[RecordAt.Phase] === Phase.Empty) return AppState.None;
    if (record[RecordAt.Phase] === Phase.Committed) {
      record[RecordAt.Phase] = Phase.Trying;
      // A trial that is not on record could hang the node for ever.
      return journal.save() ? AppState.OnTrial : AppState.None;
    }
    if (record[RecordAt.Strikes] >= Strikes.Out) return AppState.Held;
    record[RecordAt.Strikes]++;
    journal.save();
    return AppState.Running;
  }

  function restart(): void {
    supervisor.state = AppState.Restarting;
    afterReply(system.restart);
  }

  function abandon(fault: Fault): boolean {
    const isSaved = revert(fault);
    if (isSaved) restart();
    return isSaved;
  }

  /** Keeps the text of the app's first error behind its image, where it outlasts the restart. */
  function note(error: unknown): void {
    const address = slot + length;
    if (flash.read(address, 4)[0] !== 0xff) return;
    // eslint-disable-next-line multidrop/no-allocation -- once in the life of an image
    const text = String(error);
    for (let index = 0; index < Image.NoteSize; index++) noteBytes[index] = text.charCodeAt(index) & 0x7f;
    flash.write(address, noteBytes, 0, Image.NoteSize);
  }

  function fail(fault: Fault, error: unknown): void {
    const { state } = supervisor;
    if (state !== AppState.OnTrial && state !== AppState.Running) return;
    supervisor.fault = fault;
    if (state === AppState.OnTrial) abandon(fault);
    // A confirmed app may throw and go on, but not without memory.
    else if (fault === Fault.OutOfMemory) restart();
    if (error) note(error);
  }

  function startApp(): void {
    if (supervisor.state === AppState.None) return;
    countdown = Seconds.Held;
    if (supervisor.state === AppState.Held) return;
    countdown =
      supervisor.state === AppState.OnTrial
        ? record[RecordAt.TrialLength] * Update.TrialUnitSeconds + 1
        : Seconds.Stable;
    let fault = Fault.Unparsable;
    try {
      const app = system.evaluate(slot + HeaderAt.Code, length - HeaderAt.Code) as AppEntry;
      fault = Fault.Threw;
      // eslint-disable-next-line multidrop/no-allocation -- the app is set up once, though perhaps after a hold
      app.launch(slave);
    } catch (error) {
      fail(fault, error);
      // A half-started app must not answer for the device. It gets its next chance at the restart.
      if (supervisor.state === AppState.Running) restart();
    }
  }

  function tick(): void {
    if (supervisor.isUpdating && supervisor.state === AppState.Held) countdown = Seconds.Held;
    supervisor.isUpdating = false;
    if (!countdown || --countdown) return;
    if (supervisor.state === AppState.OnTrial) abandon(Fault.Unconfirmed);
    else if (supervisor.state === AppState.Held) {
      supervisor.state = AppState.Running;
      startApp();
    } else if (supervisor.state === AppState.Running) {
      record[RecordAt.Strikes] = 0;
      journal.save();
    }
  }

  function confirm(): boolean {
    record[RecordAt.Phase] = Phase.Confirmed;
    putNumber(record, RecordAt.LowestRelease, 4, headerField(flash, slot, HeaderAt.Release));
    const isSaved = journal.save();
    if (isSaved) {
      supervisor.state = AppState.Running;
      countdown = 0;
    }
    return isSaved;
  }

  const noteBytes = new Uint8Array(Image.NoteSize);
  const state = chooseApp();
  const slot = slots[record[RecordAt.Slot]];
  const length = imageLength(flash, slot, slotSize);
  const supervisor: AppSupervisor = {
    state,
    fault: record[RecordAt.Fault],
    runningId: state && headerField(flash, slot, HeaderAt.Checksum),
    runningSlot: slot,
    idleSlot: slots[record[RecordAt.Slot] ^ (slots.length - 1)],
    confirm,
    abandon,
    restart,
    kick: system.kick,
    startApp,
    tick,
    fail,
  };
  return supervisor;
}
