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
  // Every node on a bus is asked who it is, so the answer is put together now.
  /** The sequence number and the lowest release, which are neighbours in the reply too. */
  const counters = new Uint8Array(record.buffer, RecordAt.Sequence, 8);
  const runningId = new Uint8Array(4);
  const header = flash.read(supervisor.runningSlot, HeaderAt.Code);
  const flags = header[HeaderAt.Flags];
  const labelLength =
    supervisor.runningId && Math.min(header[HeaderAt.LabelLength], HeaderAt.Code - HeaderAt.Label);
  /** The descriptor, and then the app's label. */
  const portrait = new Uint8Array(descriptor.length + labelLength);
  putNumber(runningId, 0, 4, supervisor.runningId);
  portrait.set(descriptor);
  if (labelLength)
    portrait.set(flash.read(supervisor.runningSlot + HeaderAt.Label, labelLength), descriptor.length);

  function status(): number {
    reply[IdentityAt.Version] = Update.Version;
    reply[IdentityAt.State] = supervisor.state;
    reply[IdentityAt.Fault] = supervisor.fault;
    reply[IdentityAt.HasPrevious] = record[RecordAt.HasPrevious];
    reply.set(runningId, IdentityAt.RunningId);
    return IdentityAt.StatusEnd;
  }

  function namesRunningApp(): boolean {
    return getNumber(request, Argument.ImageId, 4) === supervisor.runningId;
  }

  define(Command.Identify, Argument.None, function () {
    status();
    reply.set(counters, IdentityAt.Sequence);
    reply.set(portrait, IdentityAt.Descriptor);
    return IdentityAt.Descriptor + portrait.length;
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
      const isFinal = flags & ImageFlag.Final;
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
