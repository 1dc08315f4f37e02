import { BusError, messageOf } from "../../base/errors.js";
import { sleep, systemClock } from "../../base/time/clock.js";
import { characterMs, type LineSettings } from "./line.js";
import type { Transport, TransportListener } from "./transport.js";

/** What real ports share: listeners, a clear error once the port is gone, and wire time by calculation. */
export abstract class StreamTransport implements Transport {
  readonly clock = systemClock;
  private readonly listeners = new Set<TransportListener>();
  private gone: BusError | undefined;

  constructor(
    readonly name: string,
    public line: LineSettings,
    readonly latencyMs: number,
  ) {}

  async write(bytes: Uint8Array): Promise<void> {
    if (this.gone) throw this.gone;
    const end = this.clock.now() + this.wireMs(bytes);
    await this.output(bytes).catch((error: unknown) => {
      throw this.lose(messageOf(error));
    });
    await sleep(this.clock, end - this.clock.now());
  }

  subscribe(listener: TransportListener): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  async close(): Promise<void> {
    this.gone ??= new BusError(`${this.name} is closed`);
    await this.release();
  }

  protected abstract output(bytes: Uint8Array): Promise<void>;
  protected abstract release(): Promise<void>;

  protected wireMs(bytes: Uint8Array): number {
    return bytes.length * characterMs(this.line);
  }

  protected deliver(chunk: Uint8Array): void {
    for (const listener of [...this.listeners]) listener.data(chunk);
  }

  protected lose(cause: string): BusError {
    if (this.gone) return this.gone;
    const error = (this.gone = new BusError(`lost ${this.name}: ${cause}`));
    for (const listener of [...this.listeners]) listener.lost(error);
    return error;
  }
}
