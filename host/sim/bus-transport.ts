import { BusError } from "../base/errors.js";
import { type Clock, sleep } from "../base/time/clock.js";
import type { LineSettings } from "../bus/transport/line.js";
import type { Transport, TransportListener } from "../bus/transport/transport.js";
import type { Bus, Station } from "./bus.js";
import type { Faults } from "./faults.js";

export interface BusTransportOptions {
  name?: string;
  faults?: Faults;
  /** Holds received bytes as a USB adapter does: until `bytes` have gathered, and `ms` between chunks. */
  chunks?: { bytes: number; ms: number };
}

/** The host's adapter on a simulated bus. */
export class BusTransport implements Transport, Station {
  readonly name: string;
  readonly clock: Clock;
  readonly latencyMs: number;
  faults: Faults | undefined;
  private readonly listeners = new Set<TransportListener>();
  private readonly held: number[] = [];
  private gone: Error | undefined;

  constructor(
    readonly bus: Bus,
    public line: LineSettings,
    private readonly options: BusTransportOptions = {},
  ) {
    this.name = options.name ?? "sim:";
    this.faults = options.faults;
    this.clock = bus.clock;
    this.latencyMs = options.chunks?.ms ?? 0;
    bus.attach(this);
  }

  async write(bytes: Uint8Array): Promise<void> {
    if (this.gone) throw this.gone;
    await sleep(this.clock, this.bus.transmit(this, bytes) - this.clock.now());
  }

  subscribe(listener: TransportListener): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  async configure(line: LineSettings): Promise<void> {
    this.line = line;
  }

  async close(): Promise<void> {
    this.gone ??= new BusError(`${this.name} is closed`);
    this.bus.detach(this);
  }

  /** The fault of an adapter pulled out of its socket. */
  unplug(): void {
    const error = (this.gone = new BusError(`${this.name} was disconnected`));
    this.bus.detach(this);
    this.bus.clock.yieldToHost();
    for (const listener of [...this.listeners]) listener.lost(error);
  }

  receive(byte: number): void {
    this.held.push(byte);
    if (!this.options.chunks) this.release();
    else if (this.held.length === 1) this.releaseLater();
  }

  private releaseLater(): void {
    this.bus.clock.at(this.clock.now() + this.latencyMs, () => this.release());
  }

  private release(): void {
    const chunk = Uint8Array.from(this.held.splice(0, this.options.chunks?.bytes ?? 1));
    if (this.held.length > 0) this.releaseLater();
    if (this.gone) return;
    this.bus.clock.yieldToHost();
    for (const listener of [...this.listeners]) listener.data(chunk);
  }
}
