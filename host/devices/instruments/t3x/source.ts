import type { Sensor } from "../torque/sensor.js";
import { sleep } from "../../../base/time/clock.js";
import {
  SAMPLE_RATE,
  type SampleSource,
  SampleTracker,
  type StreamEvent,
  type StreamSettings,
} from "../torque/samples.js";
import type { StartSettings, T3xClient } from "./client.js";

/** Between readings of speed, temperature and messages. */
const SLOW_POLL_MS = 1000;
const LONGEST_NAP_MS = 100;

/** Fetches every buffer of samples from a T32, T35, T36 or T37. */
export class T3xSource implements SampleSource {
  readonly countsBuffers = false;
  private averaging = 1;
  /** What the decoder's clock was set to. */
  private setAt = 0;

  constructor(
    private readonly client: T3xClient,
    private readonly settings: Partial<StartSettings> = {},
  ) {}

  async prepare({ averaging }: StreamSettings): Promise<Sensor> {
    this.averaging = averaging;
    await this.client.begin({ ...this.settings, averaging });
    return this.client.getSensor();
  }

  synchronise(originMs: number): Promise<void> {
    this.setAt = (this.client.dialogue.transport.clock.now() - originMs) / 1000;
    return this.client.setTime(this.setAt);
  }

  async run(onEvent: (event: StreamEvent) => void, signal: AbortSignal): Promise<void> {
    const { client, averaging } = this;
    const { clock } = client.dialogue.transport;
    const tracker = new SampleTracker(averaging);
    const bufferMs = (1000 * client.model.samples * averaging) / SAMPLE_RATE;
    for (let slowPollAt = clock.now() + SLOW_POLL_MS; !signal.aborted;) {
      const buffer = await client.readSamples();
      if (!buffer) await sleep(clock, Math.min(bufferMs / 4, LONGEST_NAP_MS));
      // Older buffers were stamped before the clock was set.
      else if (buffer.time >= this.setAt) tracker.take(buffer.time, buffer.values).forEach(onEvent);
      if (clock.now() < slowPollAt) continue;
      slowPollAt = clock.now() + SLOW_POLL_MS;
      (await this.pollSlowly()).forEach(onEvent);
    }
  }

  async finish(): Promise<void> {
    if (this.client.isStarted) await this.client.stop();
  }

  private async pollSlowly(): Promise<StreamEvent[]> {
    const { time, speed, temperature } = await this.client.readAll();
    const messages = await this.client.getMessages();
    return [
      { kind: "speed", time, value: speed },
      { kind: "temperature", time, value: temperature },
      ...(messages?.codes.map((code) => ({ kind: "message", time: messages.time, code }) as const) ?? []),
    ];
  }
}
