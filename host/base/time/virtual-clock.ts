import type { Clock } from "./clock.js";

interface Event {
  time: number;
  order: number;
  callback: (() => void) | undefined;
  awaited: boolean;
}

const isBefore = (a: Event, b: Event): boolean => a.time < b.time || (a.time === b.time && a.order < b.order);

/** Runs `task` once pending promise jobs are done, without the delay that timers have. */
function soon(task: () => void): void {
  if (typeof setImmediate === "function") return void setImmediate(task);
  const channel = new MessageChannel();
  Object.assign(channel.port1, { onmessage: task });
  channel.port2.postMessage(0);
}

/**
 * Simulated time. While host code waits in `after`, the clock jumps from event to event by itself, pausing after
 * each event that host code can see so that its promises settle. Devices use `at`, which never keeps it running.
 */
export class VirtualClock implements Clock {
  private time = 0;
  private nextOrder = 0;
  /** A binary min-heap. */
  private readonly events: Event[] = [];
  private waiters = 0;
  private running = false;
  private paused = false;

  now(): number {
    return this.time;
  }

  after(ms: number, callback: () => void): () => void {
    this.waiters++;
    this.keepRunning();
    return this.schedule(this.time + Math.max(0, ms), callback, true);
  }

  /** Schedules a device's event for an absolute time. Returns a function that cancels it. */
  at(time: number, callback: () => void): () => void {
    return this.schedule(Math.max(time, this.time), callback, false);
  }

  /** Tells the clock that the current event reached host code. */
  yieldToHost(): void {
    this.paused = true;
  }

  /** Runs the next `ms` at once, for callers that do not await anything. */
  advance(ms: number): void {
    const end = this.time + ms;
    while (this.nextTime() <= end) this.step();
    this.time = end;
  }

  /** When the next event is due, or Infinity. */
  nextTime(): number {
    while (this.events.length > 0 && !this.events[0].callback) this.pop();
    return this.events[0]?.time ?? Infinity;
  }

  private schedule(time: number, callback: () => void, awaited: boolean): () => void {
    const event: Event = { time, order: this.nextOrder++, callback, awaited };
    let index = this.events.length;
    while (index > 0 && isBefore(event, this.events[(index - 1) >> 1])) {
      this.events[index] = this.events[(index - 1) >> 1];
      index = (index - 1) >> 1;
    }
    this.events[index] = event;
    return () => void this.retire(event);
  }

  private retire(event: Event): (() => void) | undefined {
    const { callback } = event;
    if (callback && event.awaited) this.waiters--;
    event.callback = undefined;
    return callback;
  }

  private pop(): Event {
    const { events } = this;
    const first = events[0];
    const last = events.pop() as Event;
    if (events.length === 0) return first;
    let index = 0;
    for (let child = 1; child < events.length; child = 2 * index + 1) {
      if (child + 1 < events.length && isBefore(events[child + 1], events[child])) child++;
      if (!isBefore(events[child], last)) break;
      events[index] = events[child];
      index = child;
    }
    events[index] = last;
    return first;
  }

  private step(): void {
    const event = this.pop();
    this.time = event.time;
    if (event.awaited) this.paused = true;
    this.retire(event)?.();
  }

  private keepRunning(): void {
    if (this.running) return;
    this.running = true;
    soon(() => {
      this.running = false;
      this.paused = false;
      while (this.waiters > 0 && !this.paused) this.step();
      if (this.waiters > 0) this.keepRunning();
    });
  }
}
