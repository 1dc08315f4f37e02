// What the streams of both generations have in common.
import type { Sensor } from "./sensor.js";

/** Measurements a second, before averaging. */
export const SAMPLE_RATE = 5000;

/** Times are in seconds, on the clock that the decoder was set to. */
export type StreamEvent =
  | { kind: "samples"; /** Of the first. */ time: number; interval: number; values: readonly number[] }
  | { kind: "speed" | "temperature"; time: number; value: number }
  | { kind: "message"; time: number; code: number }
  | {
      kind: "lost";
      /** Of the first sample that is missing. */ time: number;
      buffers: number;
      samples: number;
    };

export interface StreamSettings {
  /** How many measurements make one sample. */
  averaging: number;
  /** Asks for floats where the decoder also has fixed point. */
  float: boolean;
}

/** A decoder as a source of every sample that it takes. */
export interface SampleSource {
  /** Its buffers are numbered, so that setting its clock in mid-stream is not taken for a loss. */
  readonly countsBuffers: boolean;
  /** Starts measuring. */
  prepare(settings: StreamSettings, signal: AbortSignal): Promise<Sensor>;
  /** Sets the decoder's clock to the time since `originMs` on its transport's clock. */
  synchronise(originMs: number): Promise<void>;
  /** Reports events until `signal` aborts. */
  run(onEvent: (event: StreamEvent) => void, signal: AbortSignal): Promise<void>;
  /** Undoes `prepare`, however far it got. */
  finish(): Promise<void>;
}

/** Times buffers of samples, and tells from their stamps and numbers which are missing. */
export class SampleTracker {
  private last: { time: number; number: number | undefined } | undefined;
  private readonly interval: number;

  constructor(averaging: number) {
    this.interval = averaging / SAMPLE_RATE;
  }

  /** `time` is that of the buffer's last sample, and `number` its 8-bit count if it has one. */
  take(time: number, values: readonly number[], number?: number): StreamEvent[] {
    const { interval, last } = this;
    const span = values.length * interval;
    const samples: StreamEvent = { kind: "samples", time: time - span + interval, interval, values };
    this.last = { time, number };
    if (!last) return [samples];
    let buffers = Math.round((time - last.time) / span) - 1;
    if (number !== undefined && last.number !== undefined) {
      // The count is exact but wraps, and the stamps, which move when the clock is set, say how often it did.
      const counted = (number - last.number - 1) & 0xff;
      buffers = counted + 256 * Math.max(0, Math.round((buffers - counted) / 256));
    }
    if (buffers <= 0) return [samples];
    return [{ kind: "lost", time: last.time + interval, buffers, samples: buffers * values.length }, samples];
  }
}
