interface Alarm {
  schedule(deltaNanos: number): void;
  cancel(): void;
}

/** A chip's own time, in nanoseconds since its reset. The emulator's peripherals take their alarms from it. */
export class ChipClock {
  nanos = 0;
  /** No alarm rings from now on. The emulator's watchdog would ring for ever. */
  isStopped = false;
  private readonly pending: { due: number; ring: () => void }[] = [];

  /** When the next alarm rings, or Infinity. */
  get nextDue(): number {
    return this.pending.length > 0 ? this.pending[0].due : Infinity;
  }

  createAlarm(ring: () => void): Alarm {
    const { pending } = this;
    const entry = { due: 0, ring };
    const cancel = (): void => {
      if (pending.includes(entry)) pending.splice(pending.indexOf(entry), 1);
    };
    return {
      cancel,
      schedule: (deltaNanos) => {
        cancel();
        entry.due = this.nanos + deltaNanos;
        pending.splice(pending.findLastIndex(({ due }) => due <= entry.due) + 1, 0, entry);
      },
    };
  }

  /** Each alarm sees the time that it was due, so that a periodic one does not drift by what the CPU overshot. */
  ringDue(): void {
    const now = this.nanos;
    while (this.nextDue <= now && !this.isStopped) {
      const [{ due, ring }] = this.pending.splice(0, 1);
      this.nanos = due;
      ring();
    }
    this.nanos = now;
  }
}
