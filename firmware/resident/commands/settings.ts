// The node's address, baud rate and parity, and the commands that change them: S and A. New settings live in
// RAM until the host proves that it can still reach the node, so a reset or a timeout brings the old ones back.
/* eslint-disable multidrop/no-allocation -- once for each change of settings */
import { Address, Exception } from "../../../lib/modbus/protocol.js";
import { Parity } from "../../../lib/modbus/timing.js";
import type { SerialConfig } from "../../../lib/resident/config.js";
import { getNumber, putNumber } from "../../../lib/update/frame.js";
import { draftRecord, RecordAt, saveDraft } from "../../../lib/update/journal.js";
import { Argument, SettingsAt } from "../../../lib/update/protocol.js";
import type { Resident } from "../state.js";
import { checkPermit, type Outcome } from "./command.js";

/** Indexes into `Resident.settings`. */
const enum Kept {
  Installed = 0,
  Tried = SettingsAt.Size,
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

function useSettings(resident: Resident, bytes: Uint8Array, at: number): void {
  const baud = getNumber(bytes, at + SettingsAt.Baud, 3);
  resident.shortReplyMs = resident.join(bytes[at + SettingsAt.Address], baud, bytes[at + SettingsAt.Parity]);
}

/** Joins the bus with the journal's settings, or else with the installer's. */
export function useKeptSettings(resident: Resident): void {
  const { record } = resident;
  if (record[RecordAt.Settings + SettingsAt.Address]) useSettings(resident, record, RecordAt.Settings);
  else useSettings(resident, resident.settings, Kept.Installed);
}

export function useTriedSettings(resident: Resident): void {
  resident.settingsCountdown = resident.settings[Kept.Seconds] + 1;
  useSettings(resident, resident.settings, Kept.Tried);
}

/** To be called once a second. */
export function superviseSettings(resident: Resident): void {
  if (resident.settingsCountdown && !--resident.settingsCountdown) useKeptSettings(resident);
}

export function trySettings(resident: Resident, length: number): Outcome {
  const { request, later } = resident;
  const address = request[Argument.Settings + SettingsAt.Address];
  const refusal =
    length < Argument.SettingsEnd
      ? -Exception.IllegalDataValue
      : checkPermit(resident, Argument.SettingsEnd, length);
  if (refusal) return refusal;
  if (!address || address > Address.Highest || request[Argument.Settings + SettingsAt.Parity] > Parity.Even)
    return -Exception.IllegalDataValue;
  // A new record spends the permit, and shows that the journal could keep the change.
  draftRecord(resident.history);
  if (!saveDraft(resident.history)) return -Exception.DeviceFailure;
  // The seconds follow the settings, in the request as here.
  resident.settings.set(request.subarray(Argument.Settings, Argument.SettingsEnd), Kept.Tried);
  resident.settingsCountdown = 0;
  later(resident.joinOnTrial, resident.shortReplyMs);
}

export function acceptSettings(resident: Resident): Outcome {
  if (!resident.settingsCountdown) return;
  draftRecord(resident.history).set(resident.settings.subarray(Kept.Tried, Kept.Seconds), RecordAt.Settings);
  if (!saveDraft(resident.history)) return -Exception.DeviceFailure;
  resident.settingsCountdown = 0;
}
