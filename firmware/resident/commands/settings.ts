// The node's address, baud rate and parity, and the commands that change them: S and A. New settings live in
// RAM until the host proves that it can still reach the node, so a reset or a timeout brings the old ones back.
/* eslint-disable multidrop/no-allocation -- once for each change of settings */
import { Address, Exception } from "../../../lib/modbus/protocol.js";
import { Parity } from "../../../lib/modbus/timing.js";
import type { SerialConfig } from "../../../lib/resident/config.js";
import { getNumber, putNumber } from "../../../lib/update/frame.js";
import { draftRecord, RecordAt, saveDraft } from "../../../lib/update/journal.js";
import { Argument, SettingsAt } from "../../../lib/update/protocol.js";
import { joinBus } from "../connection.js";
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

/** Joins the bus with the settings being tried, or else with the journal's, or else with the installer's. */
export function useSettings(resident: Resident, isTrial?: boolean): void {
  const { record, settings } = resident;
  const isStored = !isTrial && record[RecordAt.Settings + SettingsAt.Address];
  const bytes = isStored ? record : settings;
  const at = isTrial ? Kept.Tried : isStored ? RecordAt.Settings : Kept.Installed;
  resident.settingsCountdown = isTrial ? settings[Kept.Seconds] + 1 : 0;
  joinBus(
    resident.connection,
    bytes[at + SettingsAt.Address],
    getNumber(bytes, at + SettingsAt.Baud, 3),
    bytes[at + SettingsAt.Parity],
  );
}

/** To be called once a second. */
export function superviseSettings(resident: Resident): void {
  if (resident.settingsCountdown && !--resident.settingsCountdown) useSettings(resident);
}

export function trySettings(resident: Resident, request: Uint8Array, length: number): Outcome {
  const { later } = resident;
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
  later(useSettings.bind(0, resident, true), resident.connection.shortReplyMs);
}

export function acceptSettings(resident: Resident): Outcome {
  if (!resident.settingsCountdown) return;
  draftRecord(resident.history).set(resident.settings.subarray(Kept.Tried, Kept.Seconds), RecordAt.Settings);
  if (!saveDraft(resident.history)) return -Exception.DeviceFailure;
  resident.settingsCountdown = 0;
}
