import type { ResidentConfig } from "../../lib/resident/config.js";
import { LineEvent } from "../../lib/slave/abi.js";
import { installControl } from "../../lib/update/control.js";
import { installDispatcher, type Updater } from "../../lib/update/dispatch.js";
import type { Guard } from "../../lib/update/guard.js";
import { installInspection } from "../../lib/update/inspect.js";
import { createJournal } from "../../lib/update/journal.js";
import { Fault } from "../../lib/update/protocol.js";
import { installTransfer } from "../../lib/update/transfer.js";
import type { SystemPort } from "../ports/port.js";
import type { Connection } from "./connection.js";
import { installSettings } from "./settings.js";
import { createSupervisor } from "./supervisor.js";

export function createBytes(hex: string): Uint8Array {
  const bytes = new Uint8Array(hex.length / 2);
  for (let index = 0; index < bytes.length; index++) bytes[index] = parseInt(hex.substr(index * 2, 2), 16);
  return bytes;
}

/** Starts a node: the bus and the updater first, so that they work whatever the app then does. */
export function bootResident(
  config: ResidentConfig,
  connection: Connection,
  system: SystemPort,
  guard?: Guard,
): void {
  const { slave } = connection;
  const { flash } = system;
  const { layout } = config;

  function afterReply(action: () => void): void {
    system.later(action, connection.shortReplyMs);
  }

  const journal = createJournal(flash, layout);
  const supervisor = createSupervisor(slave, system, layout, journal, afterReply);
  const define = installDispatcher(slave, config.updateFunction);
  const updater: Updater = { slave, flash, layout, journal, supervisor, guard, define };

  installInspection(updater);
  installControl(updater, createBytes(config.descriptor), installTransfer(updater));
  const tickSettings = installSettings(updater, config, connection, afterReply);

  slave.onError = (error) => supervisor.fail(Fault.Threw, error);
  system.watch(
    function () {
      system.kick();
      tickSettings();
      supervisor.tick();
    },
    supervisor.fail,
    () => slave.observe && slave.observe(LineEvent.Overrun, 0),
  );
  supervisor.startApp();
}
