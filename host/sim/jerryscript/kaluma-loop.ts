// Kaluma's loop (io.c): it notes the time in whole milliseconds, runs the timers that were due before then, and
// then hands over all that the UART has.
import type { VirtualClock } from "../../base/time/virtual-clock.js";
import { type Chunk, EventLoop, Halted, type LoopOptions } from "../event-loop.js";

interface Timer {
  action: () => void;
  due: number;
  interval?: number;
}

export class KalumaLoop extends EventLoop {
  private turnStart: number;
  private ring: Chunk = { bytes: [], frames: [] };
  private readonly handles = new Map<number, Timer>();
  private nextId = 1;
  private running: number | undefined;
  /** When the next turn starts. Minus infinity during one. */
  private turnAt = Infinity;
  private cancelTurn: (() => void) | undefined;

  constructor(
    private readonly busClock: VirtualClock,
    private readonly hooks: LoopOptions,
  ) {
    super(busClock, hooks);
    this.turnStart = Math.floor(this.time);
  }

  override run(action: () => void): void {
    this.turnStart = Math.floor(Math.max(this.time, this.busClock.now()));
    super.run(action);
    this.rest();
  }

  /** A full ring laps its reader, and so is empty. Nobody is told (ringbuffer.c). */
  override push(byte: number, frame?: Uint8Array): void {
    if (frame) this.ring.frames.push(frame);
    if (this.ring.bytes.push(byte) === this.hooks.queueSize) this.dropInput();
    this.startTurnBy(this.time);
  }

  dropInput(): void {
    this.ring = { bytes: [], frames: [] };
  }

  override addTimer(action: () => void, ms: number, repeats: boolean): number {
    const delay = Math.max(Math.trunc(ms), 0) || 0;
    this.handles.set(this.nextId, {
      action,
      due: this.turnStart + delay,
      interval: repeats ? delay : undefined,
    });
    return this.nextId++;
  }

  override clearTimer(id: number): void {
    // Kaluma frees a timeout when its function returns, even if that function has freed it (global.c).
    if (id === this.running && this.handles.get(id)?.interval === undefined && this.handles.has(id)) {
      this.halt();
      throw new Halted();
    }
    this.handles.delete(id);
  }

  private startTurnBy(time: number): void {
    if (this.halted || time >= this.turnAt) return;
    this.cancelTurn?.();
    this.turnAt = time;
    this.cancelTurn = this.busClock.at(time, () => this.runTimersDue());
  }

  private rest(): void {
    let next = this.ring.bytes.length > 0 ? 0 : Infinity;
    for (const { due } of this.handles.values()) next = Math.min(next, due + 1);
    this.startTurnBy(Math.max(next, this.time));
  }

  private runTimersDue(): void {
    this.turnAt = -Infinity;
    this.turnStart = Math.floor(Math.max(this.time, this.busClock.now()));
    for (const [id, timer] of this.handles) {
      if (timer.due >= this.turnStart) continue;
      timer.due += timer.interval ?? 0;
      let isOver = true;
      this.running = id;
      super.run(() => {
        this.hooks.onTimer();
        timer.action();
        // An error ends an interval too.
        isOver = timer.interval === undefined;
      });
      if (isOver) this.handles.delete(id);
    }
    this.running = undefined;
    if (this.time > this.busClock.now()) this.busClock.at(this.time, () => this.readInput());
    else this.readInput();
  }

  private readInput(): void {
    const chunk = this.ring;
    if (chunk.bytes.length > 0) {
      this.dropInput();
      super.run(() => this.hooks.onChunk(chunk));
    }
    this.turnAt = Infinity;
    this.rest();
  }
}
