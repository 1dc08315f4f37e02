// The node's address, baud rate and parity, and the commands that change them: S and A. New settings live in
// RAM until the host proves that it can still reach the node, so a reset or a timeout brings the old ones back.
import { Address, Exception } from "../../lib/modbus/protocol.js";
import { Parity } from "../../lib/modbus/timing.js";
import type { SerialConfig } from "../../lib/resident/config.js";
import type { Updater } from "../../lib/update/dispatch.js";
import { getNumber } from "../../lib/update/frame.js";
import { RecordAt } from "../../lib/update/journal.js";
import { Argument, Command, Refusal, SettingsAt } from "../../lib/update/protocol.js";
import type { Connection } from "./connection.js";

/** Joins the bus with the stored settings. Returns a function to be called once a second. */
export function installSettings(
  updater: Updater,
  config: SerialConfig,
  connection: Connection,
  afterReply: (action: () => void) => void,
): () => void {
  const { slave, journal, guard, define } = updater;
  const { request } = slave;
  const { record } = journal;
  const tried = new Uint8Array(SettingsAt.Size);
  let seconds = 0;
  /** Seconds until the tried settings are undone; 0 while they are not in use. */
  let countdown = 0;

  function use(settings: Uint8Array, at: number): void {
    const address = settings[at + SettingsAt.Address];
    /* eslint-disable multidrop/no-allocation -- new settings set the link up again */
    if (address)
      connection.installLink(
        address,
        getNumber(settings, at + SettingsAt.Baud, 3),
        settings[at + SettingsAt.Parity],
      );
    else connection.installLink(config.address, config.baud, config.parity);
    /* eslint-enable multidrop/no-allocation */
  }

  function useTried(): void {
    countdown = seconds + 1;
    use(tried, 0);
  }

  define(Command.TrySettings, Argument.SettingsEnd, function (length) {
    const address = request[Argument.Settings + SettingsAt.Address];
    if (guard && !guard.isPermitted(request, Argument.SettingsEnd, length, record))
      return -Refusal.NotPermitted;
    if (
      !address ||
      address > Address.Highest ||
      request[Argument.Settings + SettingsAt.Parity] > Parity.Even
    ) {
      return -Exception.IllegalDataValue;
    }
    // A new record spends the permit, and shows that the journal could keep the change.
    if (!journal.save()) return -Exception.DeviceFailure;
    for (let index = 0; index < SettingsAt.Size; index++) tried[index] = request[Argument.Settings + index];
    seconds = request[Argument.SettingsSeconds];
    countdown = 0;
    afterReply(useTried);
  });

  define(Command.AcceptSettings, Argument.None, function () {
    if (countdown) {
      record.set(tried, RecordAt.Settings);
      if (!journal.save()) return -Exception.DeviceFailure;
      countdown = 0;
    }
  });

  use(record, RecordAt.Settings);
  return function () {
    if (countdown && !--countdown) use(record, RecordAt.Settings);
  };
}
