import type { ResidentConfig } from "../../lib/resident/config.js";
import { LineEvent } from "../../lib/slave/abi.js";
import { type BlockMap, createIdView } from "../../lib/update/blocks.js";
import type { Guard } from "../../lib/update/guard.js";
import { HeaderAt } from "../../lib/update/header.js";
import { createJournal, RecordAt } from "../../lib/update/journal.js";
import { Fault, Update } from "../../lib/update/protocol.js";
import { headerField } from "../../lib/update/slots.js";
import { Lack, type SystemPort } from "../ports/port.js";
import { installIdentity } from "./commands/control.js";
import { installCommands } from "./commands/dispatch.js";
import { createSettings, superviseSettings, useSettings } from "./commands/settings.js";
import type { BusConnection } from "./connection.js";
import { type Resident, Stage } from "./state.js";
import { chooseApp, fail, startApp, superviseApp } from "./supervisor.js";

/** Reads the journal. What a write frame needs comes first, where it is found soonest. */
function createResident(
  config: ResidentConfig,
  connection: BusConnection,
  system: SystemPort,
  blocks: BlockMap,
  guard: Guard | undefined,
): Resident {
  const { slave } = connection;
  const { flash, evaluate, kick, later, restart } = system;
  const { layout } = config;
  const history = createJournal(flash, layout);
  return {
    rawId: 0,
    total: 0,
    flash,
    idleSlot: 0,
    missing: blocks.missing,
    isUpdating: false,
    missingCount: 0,
    slave,
    named: createIdView(slave.request),
    record: history.record,
    history,
    guard,
    connection,
    slotBytes: layout.slotSize,
    pageBytes: layout.pageSize,
    slotToggle: layout.slots.length - 1,
    settings: createSettings(config),
    countdown: 0,
    evaluate,
    kick,
    later,
    restart,
    stage: Stage.Starting,
  } as Resident;
}

/** Starts the app under watch. */
function launchApp(resident: Resident, system: SystemPort): void {
  const { later } = system;

  function tick(): void {
    const { kick } = resident;
    kick();
    superviseSettings(resident);
    superviseApp(resident);
  }

  system.watch(
    tick,
    (resident.slave.onError = function (error: unknown, lack?: Lack) {
      const { slave } = resident;
      if (lack !== Lack.Queue) fail(resident, lack ? Fault.OutOfMemory : Fault.Threw, error);
      else if (slave.observe) slave.observe(LineEvent.Overrun, 0);
    }),
  );
  startApp(resident);
  resident.stage = Stage.Started;
  later(() => (resident.stage = Stage.Confirmable), Update.LeastTrialMs);
}

/** Starts a node: the bus and the updater first, so that they work whatever the app then does. */
export function bootResident(
  config: ResidentConfig,
  connection: BusConnection,
  system: SystemPort,
  blocks: BlockMap,
  guard?: Guard,
): void {
  const resident = createResident(config, connection, system, blocks, guard);
  const { slots } = config.layout;
  resident.state = chooseApp(resident, slots);
  resident.fault = resident.record[RecordAt.Fault];
  resident.idleSlot = slots[resident.runningIndex ^ resident.slotToggle];
  resident.runningId = resident.state && headerField(resident, resident.runningSlot, HeaderAt.Checksum);
  installIdentity(resident, config.descriptor);
  installCommands(resident, blocks, config.updateFunction);
  useSettings(resident);
  launchApp(resident, system);
}
