// The node's address, baud rate and parity, and the commands that change them: S and A. New settings live in
// RAM until the host proves that it can still reach the node, so a reset or a timeout brings the old ones back.
/* eslint-disable multidrop/no-allocation -- once for each change of settings */
import { Field } from "../../../lib/kernel/kernel.js";
import { Address, Exception } from "../../../lib/modbus/protocol.js";
import { Parity } from "../../../lib/modbus/timing.js";
import type { SerialConfig } from "../../../lib/resident/config.js";
import { getNumber, putNumber } from "../../../lib/update/frame.js";
import { draftRecord, RecordAt, saveDraft } from "../../../lib/update/journal.js";
import { Argument, SettingsAt } from "../../../lib/update/protocol.js";
import type { Resident } from "../state.js";
import { checkPermit, type Outcome } from "./command.js";

const enum Seconds {
  /** A node that hears nothing for this long sets its UART up again. It is no multiple of a usual polling period. */
  Deaf = 127,
}

/** Indexes into `Resident.settings`. */
export const enum Kept {
  Installed = 0,
  /** Those in use, or about to be tried. */
  Current = SettingsAt.Size,
  Seconds = 2 * SettingsAt.Size,
  End = Seconds + 1,
}

export function createSettings(config: SerialConfig): Uint8Array {
  const settings = new Uint8Array(Kept.End);
  settings[Kept.Installed + SettingsAt.Address] = config.address;
  settings[Kept.Installed + SettingsAt.Parity] = config.parity;
  putNumber(settings, Kept.Installed + SettingsAt.Baud, 3, config.baud);
  return settings;
}

/** False if the UART refuses the current settings. */
function joinAs(resident: Resident, address: number): boolean {
  const { settings, fingerprint } = resident;
  const baud = getNumber(settings, Kept.Current + SettingsAt.Baud, 3);
  resident.shortReplyMs = resident.join(address, baud, settings[Kept.Current + SettingsAt.Parity]);
  resident.joinedAs = fingerprint();
  resident.fields[Field.Silent] = 0;
  return resident.shortReplyMs > 0;
}

function useCurrent(resident: Resident): boolean {
  return joinAs(resident, resident.settings[Kept.Current + SettingsAt.Address]);
}

/** Joins the bus with the journal's settings, or else with the installer's. */
export function useKeptSettings(resident: Resident): void {
  const { record, settings } = resident;
  settings.set(record.subarray(RecordAt.Settings, RecordAt.Sequence), Kept.Current);
  if (settings[Kept.Current + SettingsAt.Address] && useCurrent(resident)) return;
  settings.set(settings.subarray(Kept.Installed, Kept.Current), Kept.Current);
  useCurrent(resident);
}

export function useTriedSettings(resident: Resident): void {
  if (useCurrent(resident)) resident.settingsCountdown = resident.settings[Kept.Seconds] + 1;
  else useKeptSettings(resident);
}

/** To be called once a second. */
export function superviseSettings(resident: Resident): void {
  if (resident.settingsCountdown && !--resident.settingsCountdown) useKeptSettings(resident);
  // The app may have chosen an address of its own.
  if (++resident.fields[Field.Silent] > Seconds.Deaf) joinAs(resident, resident.slave.address);
}

export function trySettings(resident: Resident, length: number): Outcome {
  const { request, later } = resident;
  const address = request[Argument.Settings + SettingsAt.Address];
  const refusal =
    length < Argument.SettingsEnd
      ? -Exception.IllegalDataValue
      : checkPermit(resident, Argument.SettingsEnd, length);
  if (refusal) return refusal;
  // Only a node that is named by its UID can go without an address. No A reaches it then, so that never lasts.
  if (
    (!address && request[0]) ||
    address > Address.Highest ||
    request[Argument.Settings + SettingsAt.Parity] > Parity.Even
  )
    return -Exception.IllegalDataValue;
  // A new record spends the permit, and shows that the journal could keep the change.
  draftRecord(resident.history);
  if (!saveDraft(resident.history)) return -Exception.DeviceFailure;
  // The seconds follow the settings, in the request as here.
  resident.settings.set(request.subarray(Argument.Settings, Argument.SettingsEnd), Kept.Current);
  resident.settingsCountdown = 0;
  later(resident.joinOnTrial, resident.shortReplyMs);
}

export function acceptSettings(resident: Resident): Outcome {
  if (!resident.settingsCountdown) return;
  draftRecord(resident.history).set(
    resident.settings.subarray(Kept.Current, Kept.Seconds),
    RecordAt.Settings,
  );
  if (!saveDraft(resident.history)) return -Exception.DeviceFailure;
  resident.settingsCountdown = 0;
}
