// The commands that ask about the app and steer it: I, V, K, U and G.
import { Exception } from "../modbus/protocol.js";
import type { Updater } from "./dispatch.js";
import { getNumber, putNumber } from "./frame.js";
import { HeaderAt, ImageFlag } from "./header.js";
import { RecordAt } from "./journal.js";
import { AppState, Argument, Command, Fault, IdentityAt, Refusal, Update } from "./protocol.js";
import { isIntact } from "./slots.js";

export const enum Strikes {
  /** With this many the app is held back at the next start. */
  Out = 3,
}

export function installControl(updater: Updater, descriptor: Uint8Array, endTransfer: () => void): void {
  const { slave, flash, layout, journal, supervisor, guard, define } = updater;
  const { request, reply } = slave;
  const { record } = journal;

  function status(): number {
    reply[IdentityAt.Version] = Update.Version;
    reply[IdentityAt.State] = supervisor.state;
    reply[IdentityAt.Fault] = supervisor.fault;
    reply[IdentityAt.HasPrevious] = record[RecordAt.HasPrevious];
    putNumber(reply, IdentityAt.RunningId, 4, supervisor.runningId);
    return IdentityAt.StatusEnd;
  }

  function namesRunningApp(): boolean {
    return getNumber(request, Argument.ImageId, 4) === supervisor.runningId;
  }

  function runningHeader(): Uint8Array {
    return flash.read(supervisor.runningSlot, HeaderAt.Code);
  }

  define(Command.Identify, Argument.None, function () {
    const labelAt = IdentityAt.Descriptor + descriptor.length;
    const labelLength =
      supervisor.runningId && Math.min(runningHeader()[HeaderAt.LabelLength], HeaderAt.Code - HeaderAt.Label);
    status();
    // The sequence number and the lowest release are neighbours in both.
    for (let index = 0; index < 8; index++)
      reply[IdentityAt.Sequence + index] = record[RecordAt.Sequence + index];
    reply.set(descriptor, IdentityAt.Descriptor);
    if (labelLength) reply.set(flash.read(supervisor.runningSlot + HeaderAt.Label, labelLength), labelAt);
    return labelAt + labelLength;
  });

  define(Command.VerifyOnly, Argument.None, function () {
    endTransfer();
    status();
    if (supervisor.runningId && !isIntact(flash, supervisor.runningSlot, layout.slotSize)) {
      reply[IdentityAt.Fault] = Fault.Damaged;
    }
    return IdentityAt.StatusEnd;
  });

  define(Command.Confirm, Argument.ImageIdEnd, function () {
    const isDue = supervisor.state === AppState.OnTrial && namesRunningApp();
    return isDue && !supervisor.confirm() ? -Exception.DeviceFailure : status();
  });

  // Naming the app to be given up keeps a repeated frame from undoing the rollback.
  define(Command.RollBack, Argument.ImageIdEnd, function (length) {
    if (supervisor.state === AppState.Restarting) return -Exception.Busy;
    if (!namesRunningApp()) return -Refusal.OtherImage;
    if (supervisor.state !== AppState.OnTrial) {
      if (!record[RecordAt.HasPrevious] || !isIntact(flash, supervisor.idleSlot, layout.slotSize)) {
        return -Refusal.NoPreviousApp;
      }
      const isFinal = runningHeader()[HeaderAt.Flags] & ImageFlag.Final;
      if (guard && isFinal && !guard.isPermitted(request, Argument.ImageIdEnd, length, record)) {
        return -Refusal.NotPermitted;
      }
    }
    if (!supervisor.abandon(Fault.Requested)) return -Exception.DeviceFailure;
  });

  define(Command.Go, Argument.GoEnd, function () {
    record[RecordAt.Strikes] = request[Argument.GoHold] ? Strikes.Out : 0;
    if (!journal.save()) return -Exception.DeviceFailure;
    supervisor.restart();
  });
}
