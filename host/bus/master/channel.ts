// Takes turns on a half-duplex line: one exchange at a time, each after the line has been quiet for t3.5.
import { FrameSize } from "../../../lib/modbus/protocol.js";
import { AsciiTiming, frameGapMs } from "../../../lib/modbus/timing.js";
import { BusError } from "../../base/errors.js";
import { characterMs } from "../transport/line.js";
import type { Transport } from "../transport/transport.js";

/** More than an echo, a neighbour's reply and our own, each as long as ASCII allows. */
const MOST_KEPT = 2048;
/** A USB adapter may hold bytes back for 16 ms, whatever the transport claims. */
const LEAST_PAUSE_MS = 20;
/** How long a request waits for a busy line before it is sent regardless. */
const PATIENCE_CHARACTERS = 600;

export class Channel {
  /** What has arrived since the last transmission began. */
  received = new Uint8Array();
  private lastHeard = -Infinity;
  /** Nothing may be sent before this time. */
  private heldUntil = -Infinity;
  private lastTurn: Promise<unknown> = Promise.resolve();
  private failure: Error | undefined;
  private wake: (() => void) | undefined;
  private readonly unsubscribe: () => void;

  constructor(readonly transport: Transport) {
    this.unsubscribe = transport.subscribe({
      data: (chunk) => {
        const joined = new Uint8Array(this.received.length + chunk.length);
        joined.set(this.received);
        joined.set(chunk, this.received.length);
        this.received = joined.subarray(-MOST_KEPT);
        this.lastHeard = transport.clock.now();
        this.wake?.();
      },
      lost: (error) => this.fail(error),
    });
  }

  /** Runs `task` after every earlier one. If `signal` aborts first, it rejects at once and never runs. */
  enqueue<Result>(task: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    return new Promise((resolve, reject) => {
      const abort = (): void => reject(signal?.reason);
      signal?.throwIfAborted();
      signal?.addEventListener("abort", abort, { once: true });
      this.lastTurn = this.lastTurn
        .then(() => (signal?.aborted ? undefined : task().then(resolve, reject)))
        .finally(() => signal?.removeEventListener("abort", abort));
    });
  }

  /** Sends once the line is free. Whatever came before is dropped, a late reply included. */
  async transmit(bytes: Uint8Array, signal?: AbortSignal): Promise<void> {
    const { clock, line, gateway } = this.transport;
    const gapMs = gateway ? 0 : frameGapMs(line.baud);
    const limit = Math.max(clock.now(), this.heldUntil) + PATIENCE_CHARACTERS * characterMs(line);
    const freeAt = (): number => Math.min(limit, Math.max(this.heldUntil, this.lastHeard + gapMs));
    while (clock.now() < freeAt()) await this.pause(freeAt(), signal);
    this.check(signal);
    this.received = new Uint8Array();
    await this.transport.write(bytes);
    this.hold(gapMs);
  }

  /** Keeps the line silent for `ms` from now. */
  hold(ms: number): void {
    this.heldUntil = Math.max(this.heldUntil, this.transport.clock.now() + ms);
  }

  /** Waits out the last hold. */
  async rest(signal?: AbortSignal): Promise<void> {
    while (this.transport.clock.now() < this.heldUntil) await this.pause(this.heldUntil, signal);
  }

  /**
   * Calls `find` as bytes arrive, and again once they have stopped, until it finds something. Gives up if that
   * has not begun to arrive within `timeoutMs`.
   */
  async listen<Result>(
    find: (settled: boolean) => Result | undefined,
    timeoutMs: number,
    signal?: AbortSignal,
  ): Promise<Result | undefined> {
    const { clock, line, latencyMs } = this.transport;
    const settleMs = frameGapMs(line.baud) + Math.max(latencyMs, LEAST_PAUSE_MS);
    const isAscii = line.mode === "ascii";
    // A gateway passes nothing on before the request and the whole reply have crossed its wire.
    const unseenCharacters = this.transport.gateway ? 2 * FrameSize.Largest : 1;
    const deadline = clock.now() + timeoutMs + 2 * latencyMs + unseenCharacters * characterMs(line);
    // Endless noise must not keep the wait going.
    const limit =
      deadline +
      PATIENCE_CHARACTERS * characterMs(line) +
      (isAscii ? 10 * AsciiTiming.CharacterTimeoutMs : 1000);
    for (;;) {
      const now = clock.now();
      const settlesAt = this.received.length > 0 ? this.lastHeard + settleMs : -Infinity;
      const result = find(now >= settlesAt);
      if (result !== undefined) return result;
      const isInsideLine = isAscii && this.received.lastIndexOf(0x3a) > this.received.lastIndexOf(0x0a);
      const end = Math.min(
        limit,
        Math.max(deadline, isInsideLine ? this.lastHeard + AsciiTiming.CharacterTimeoutMs : settlesAt),
      );
      if (now >= end) return undefined;
      await this.pause(now < settlesAt ? Math.min(settlesAt, end) : end, signal).catch((error: unknown) => {
        // The reply may still come, and must not meet the next request.
        this.hold(deadline - clock.now());
        throw error;
      });
    }
  }

  async close(): Promise<void> {
    this.fail(new BusError(`${this.transport.name} is closed`));
    this.unsubscribe();
    await this.transport.close();
  }

  private fail(error: Error): void {
    this.failure ??= error;
    this.wake?.();
  }

  private check(signal?: AbortSignal): void {
    signal?.throwIfAborted();
    if (this.failure) throw this.failure;
  }

  /** Waits until `time`, or until anything happens. */
  private async pause(time: number, signal?: AbortSignal): Promise<void> {
    this.check(signal);
    await new Promise<void>((resolve) => {
      const { clock } = this.transport;
      const wake = (this.wake = (): void => {
        cancel();
        signal?.removeEventListener("abort", wake);
        this.wake = undefined;
        resolve();
      });
      // Rounding may leave `time` a hair ahead of a clock that has just been set to it.
      const cancel = clock.after(Math.max(time - clock.now(), 1e-6), wake);
      signal?.addEventListener("abort", wake);
    });
    this.check(signal);
  }
}
