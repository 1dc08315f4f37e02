// An interpreter's idle loop, as Espruino runs it: the input that was queued, then the timers that are due.
import type { VirtualClock } from "../base/time/virtual-clock.js";

/** Unwinds the interpreter's stack once the board has stopped. Code may catch it, but can do nothing more. */
export class Halted extends Error {}

export interface Chunk {
  bytes: number[];
  /** The frames whose last byte is among them. */
  frames: Uint8Array[];
}

interface Timer {
  action: () => void;
  due: number;
  /** Absent for a timer that fires once. */
  interval?: number;
}

/** Where input was lost. */
export type Overflow = "queue" | "uart";

export interface LoopOptions {
  queueSize: number;
  /** Runs as a turn starts, before the queue is looked at. */
  onTurn(): void;
  onChunk(chunk: Chunk): void;
  /** Runs before each timer's function. */
  onTimer(): void;
  onOverflow(where: Overflow): void;
  onError(error: unknown): void;
}

const LARGEST_CHUNK = 63;
/** What the queue spends on each chunk beside its bytes. */
const CHUNK_OVERHEAD = 2;
const SHORTEST_INTERVAL_MS = 0.1;

export class EventLoop {
  /** The CPU's own time. While code runs it is ahead of the clock, by what that code has cost so far. */
  time: number;
  halted = false;
  /** How many turns have ended. */
  turns = 0;
  private readonly queue: Chunk[] = [];
  private queued = 0;
  private readonly overflows = new Set<Overflow>();
  /** Queue space that this turn of the loop has still to work off before it looks at the timers. */
  private turnBudget = 0;
  private readonly timers = new Map<number, Timer>();
  private nextTimerId = 1;
  private timersChanged = false;
  private readonly deferred: (() => void)[] = [];
  private readonly events: (() => void)[] = [];
  private isRunning = false;
  private pollAt = Infinity;
  private wakeAt = Infinity;
  private cancelWake: (() => void) | undefined;

  constructor(
    private readonly clock: VirtualClock,
    private readonly options: LoopOptions,
  ) {
    this.time = clock.now();
  }

  /** The time of something that happens now, whether the running code or the outside does it. */
  get now(): number {
    return this.isRunning ? this.time : this.clock.now();
  }

  /** Accounts for work that the running code does. */
  spend(ms: number): void {
    if (this.halted) throw new Halted();
    this.time += ms;
  }

  halt(): void {
    this.halted = true;
    this.cancelWake?.();
  }

  /** Runs code as the loop would, as soon as the CPU is free. */
  run(action: () => void): void {
    if (this.halted) return;
    this.time = Math.max(this.time, this.clock.now());
    this.guarded(action);
    this.sleep();
  }

  /** Runs an event's code at once if the CPU is idle, and else in its order when the current work ends. */
  enqueue(action: () => void): void {
    if (this.halted || this.events.push(action) > 1) return;
    const runAll = (): void => this.events.splice(0).forEach((event) => this.run(event));
    if (this.isRunning) this.clock.at(this.time, () => this.clock.at(this.time, runAll));
    else if (this.clock.now() < this.time) this.clock.at(this.time, runAll);
    else runAll();
  }

  /** Queues a byte, as the UART's interrupt does. The chunk next in line is never added to. */
  push(byte: number, frame?: Uint8Array): void {
    let last = this.queue[this.queue.length - 1];
    const isNew = this.queue.length < 2 || last.bytes.length === LARGEST_CHUNK;
    const size = isNew ? 1 + CHUNK_OVERHEAD : 1;
    if (this.queued + size > this.options.queueSize) return this.overflow("queue");
    if (isNew) this.queue.push((last = { bytes: [], frames: [] }));
    this.queued += size;
    last.bytes.push(byte);
    if (frame) last.frames.push(frame);
    this.wakeBy(this.time);
  }

  /** Notes that input was lost, to be reported at the end of a turn. */
  overflow(where: Overflow): void {
    this.overflows.add(where);
  }

  addTimer(action: () => void, ms: number, repeats: boolean): number {
    const delay = Math.max(ms || 0, SHORTEST_INTERVAL_MS);
    this.timers.set(this.nextTimerId, {
      action,
      due: this.time + delay,
      interval: repeats ? delay : undefined,
    });
    return this.nextTimerId++;
  }

  hasTimer(id: number): boolean {
    return this.timers.has(id);
  }

  /** False if there is no such timer. */
  changeTimer(id: number, ms: number): boolean {
    const timer = this.timers.get(id);
    if (!timer) return false;
    timer.interval = Math.max(ms, SHORTEST_INTERVAL_MS);
    timer.due = this.time + timer.interval;
    this.timersChanged = true;
    return true;
  }

  /** Runs `action` at the end of this turn, after the timers. */
  defer(action: () => void): void {
    this.deferred.push(action);
  }

  /** Without an id, clears them all. */
  clearTimer(id?: number): void {
    if (id === undefined) this.timers.clear();
    else this.timers.delete(id);
  }

  private guarded(action: () => void): void {
    const wasRunning = this.isRunning;
    this.isRunning = true;
    try {
      action();
    } catch (error) {
      if (!this.halted) this.guarded(() => this.options.onError(error));
    } finally {
      this.isRunning = wasRunning;
    }
  }

  /** Has a turn start at `time` at the latest, or as soon after it as the CPU is free. */
  pollBy(time: number): void {
    this.pollAt = Math.min(this.pollAt, time);
    this.wakeBy(time);
  }

  private wakeBy(time: number): void {
    if (this.halted || time >= this.wakeAt) return;
    this.cancelWake?.();
    this.wakeAt = time;
    this.cancelWake = this.clock.at(time, this.turn);
  }

  private sleep(): void {
    let next = this.queue.length + this.deferred.length > 0 ? 0 : this.pollAt;
    if (next > 0) for (const { due } of this.timers.values()) next = Math.min(next, due);
    this.wakeBy(Math.max(next, this.time));
  }

  private readonly turn = (): void => {
    this.wakeAt = Infinity;
    if (this.clock.now() < this.time) return this.sleep();
    this.time = this.clock.now();
    if (this.turnBudget <= 0) {
      this.pollAt = Infinity;
      this.options.onTurn();
      this.turnBudget = this.queued;
    }
    const chunk = this.queue.shift();
    if (chunk) {
      this.queued -= chunk.bytes.length + CHUNK_OVERHEAD;
      this.turnBudget -= chunk.bytes.length + CHUNK_OVERHEAD;
      this.guarded(() => this.options.onChunk(chunk));
    }
    if (this.turnBudget <= 0) this.endTurn();
    this.sleep();
  };

  /** An interval's next time counts from when it was due, even if its own function has changed it. */
  private runTimers(now: number): void {
    this.timersChanged = false;
    for (const [id, timer] of this.timers) {
      const { due } = timer;
      if (due > now || this.halted) continue;
      if (timer.interval === undefined) this.timers.delete(id);
      this.guarded(() => {
        this.options.onTimer();
        timer.action();
      });
      timer.due = due + (timer.interval ?? 0);
    }
  }

  private endTurn(): void {
    const now = this.time;
    do this.runTimers(now);
    while (this.timersChanged);
    for (const action of this.deferred.splice(0)) if (!this.halted) this.guarded(action);
    this.turns++;
    for (const where of this.overflows) this.guarded(() => this.options.onOverflow(where));
    this.overflows.clear();
  }
}
