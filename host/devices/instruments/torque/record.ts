// Runs the streams of one or more decoders on a common time axis.
import { BusError, messageOf } from "../../../base/errors.js";
import { checkRange } from "../../../bus/frames/pdu.js";
import type { Sensor } from "./sensor.js";
import { type Clock, sleep } from "../../../base/time/clock.js";
import { SAMPLE_RATE, type SampleSource, type StreamEvent, type StreamSettings } from "./samples.js";

export interface Recorder {
  /** Every decoder is measuring. Events are timed from `originMs` on the clock. */
  onStart?(sensors: readonly Sensor[], originMs: number): void;
  /** `decoder` is an index into the sources. If this throws, the recording ends with that error. */
  onEvent(decoder: number, event: StreamEvent): void;
  onWarning?(decoder: number, text: string): void;
}

export interface RecordOptions extends Partial<StreamSettings> {
  /** The one that the sources' transports share. */
  clock: Clock;
  durationMs?: number;
  /** Between settings of the decoders' clocks; 0 sets them once. By default 4 s if there are several, else 0. */
  syncMs?: number;
  /** Ends the recording, which then resolves. */
  signal?: AbortSignal;
}

export interface Tally {
  samples: number;
  lostBuffers: number;
  lostSamples: number;
}

const DEFAULT_SYNC_MS = 4000;
/** A decoder that sends no samples for this much longer than the largest buffer takes to fill has failed. */
const PATIENCE_MS = 5000;
const LARGEST_BUFFER = 255;

class Recording {
  readonly tallies: Tally[];
  private readonly ending = new AbortController();
  private readonly failures: unknown[] = [];
  private readonly settings: StreamSettings;
  private readonly clock: Clock;
  private readonly originMs: number;

  constructor(
    private readonly sources: readonly SampleSource[],
    private readonly recorder: Recorder,
    private readonly options: RecordOptions,
  ) {
    const { averaging = 1, float = false, clock } = options;
    this.settings = { averaging: checkRange("the averaging", averaging, 1, 0xffff), float };
    this.clock = clock;
    this.originMs = clock.now();
    this.tallies = sources.map(() => ({ samples: 0, lostBuffers: 0, lostSamples: 0 }));
  }

  async run(): Promise<void> {
    const { signal } = this.options;
    const end = (): void => this.ending.abort();
    signal?.throwIfAborted();
    signal?.addEventListener("abort", end);
    await this.attempt(this.stream());
    await Promise.all(this.sources.map((source) => this.attempt(source.finish())));
    signal?.removeEventListener("abort", end);
    if (this.failures.length > 0) throw this.failures[0];
  }

  private fail(error: unknown): void {
    this.failures.push(error);
    this.ending.abort();
  }

  private attempt(task: Promise<unknown>): Promise<unknown> {
    return task.catch((error: unknown) => this.fail(error));
  }

  /** Waits, and tells whether the recording is still on. */
  private lasts(ms: number): Promise<boolean> {
    return sleep(this.clock, ms, this.ending.signal).then(
      () => true,
      () => false,
    );
  }

  private async stream(): Promise<void> {
    const { sources, ending, originMs } = this;
    const sensors: Sensor[] = [];
    for (const source of sources) sensors.push(await source.prepare(this.settings, ending.signal));
    for (const source of sources) await source.synchronise(originMs);
    this.recorder.onStart?.(sensors, originMs);
    const tasks = sources.flatMap((source, index) => [
      source.run((event) => this.take(index, event), ending.signal),
      this.watch(index),
      this.keepInStep(index),
    ]);
    const { durationMs } = this.options;
    if (durationMs !== undefined) tasks.push(this.lasts(durationMs).then(() => ending.abort()));
    await Promise.all(tasks.map((task) => this.attempt(task)));
  }

  private take(index: number, event: StreamEvent): void {
    const tally = this.tallies[index];
    if (event.kind === "samples") tally.samples += event.values.length;
    if (event.kind === "lost") {
      tally.lostBuffers += event.buffers;
      tally.lostSamples += event.samples;
    }
    try {
      this.recorder.onEvent(index, event);
    } catch (error) {
      this.fail(error);
    }
  }

  private async watch(index: number): Promise<void> {
    const periodMs = PATIENCE_MS + (1000 * LARGEST_BUFFER * this.settings.averaging) / SAMPLE_RATE;
    const tally = this.tallies[index];
    for (let before = 0; await this.lasts(periodMs); before = tally.samples) {
      if (tally.samples === before)
        throw new BusError(`decoder ${index + 1} has sent no samples for ${Math.floor(periodMs / 1000)} s`);
    }
  }

  private async keepInStep(index: number): Promise<void> {
    const { syncMs = this.sources.length > 1 ? DEFAULT_SYNC_MS : 0 } = this.options;
    const source = this.sources[index];
    while (syncMs > 0 && source.countsBuffers && (await this.lasts(syncMs))) {
      await source.synchronise(this.originMs).catch((error: unknown) => {
        if (!(error instanceof BusError)) throw error;
        this.recorder.onWarning?.(index, `its clock was not set: ${messageOf(error)}`);
      });
    }
  }
}

/** Records until the duration is over or the signal aborts, and leaves each decoder stopped or as it was found. */
export async function record(
  sources: readonly SampleSource[],
  recorder: Recorder,
  options: RecordOptions,
): Promise<Tally[]> {
  const recording = new Recording(sources, recorder, options);
  await recording.run();
  return recording.tallies;
}
