// A passive decoder: bytes from a bus in, requests, replies and noise out.
import { FrameSize, FunctionCode } from "../../../lib/modbus/protocol.js";
import { Shape } from "../../../lib/modbus/shapes.js";
import { AsciiTiming, frameGapMs } from "../../../lib/modbus/timing.js";
import { Update } from "../../../lib/update/protocol.js";
import { FrameSplitter } from "../frames/framing.js";
import { framings, lengthsOf, replyLengths, requestLengths, type Sizer } from "../master/framing.js";
import type { LineSettings } from "../transport/line.js";
import type { Transport } from "../transport/transport.js";
import { describeFrame } from "./describe.js";
import type { Dialect, Utterance } from "./dialect.js";

export interface Traffic extends Omit<Utterance, "kind"> {
  kind: Utterance["kind"] | "noise";
  /** As they were on the wire. */
  bytes: Uint8Array;
}

export interface Decoder {
  push(bytes: Uint8Array): void;
  /** The line has fallen silent, or the capture has ended. */
  settle(): void;
}

export interface DecoderOptions {
  updateFunction?: number;
  /** For a line that does not speak Modbus. */
  dialect?: Dialect;
}

function noiseOf(bytes: Uint8Array): Traffic {
  return { kind: "noise", bytes, text: `${bytes.length} bytes that are no frame` };
}

/** Bytes are decoded in pieces of this size, so that a long capture takes linear time. */
const PIECE = 4 * FrameSize.Largest;
/** Enough for a whole frame in either mode. */
const KEPT = 2 * FrameSize.Largest + 1;

/** A dialect's frames all end by their length, so a port that stalls inside one can be waited for. */
const DIALECT_PATIENCE_MS = 250;

export class TrafficDecoder implements Decoder {
  private pending = new Uint8Array();
  /** The request that has not been answered yet. */
  private open: Uint8Array | undefined;

  constructor(
    private readonly mode: LineSettings["mode"],
    private readonly onTraffic: (traffic: Traffic) => void,
    private readonly updateFunction: number = Update.DefaultFunction,
  ) {}

  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += PIECE) {
      this.pending = Uint8Array.of(...this.pending, ...bytes.subarray(at, at + PIECE));
      this.decode(false, Infinity);
      // Whatever holds the search up this far back is no frame still arriving.
      if (this.pending.length > PIECE + KEPT) this.decode(true, KEPT);
    }
  }

  settle(): void {
    this.decode(true, 0);
  }

  private readonly sizer: Sizer = (bytes) => {
    if (bytes[1] === this.updateFunction) return lengthsOf(Shape.Counted, bytes);
    // A read of one register can end in 00, and then its first seven bytes pass for a reply.
    const asRequest = requestLengths(bytes);
    const isAwaited = bytes[0] === this.open?.[0] && bytes[1] === this.open[1];
    const isRequestPlusZero = (size: number): boolean =>
      !isAwaited && asRequest[0] === size + 1 && bytes[size] === 0;
    return [...asRequest, ...replyLengths(bytes).filter((size) => !isRequestPlusZero(size))];
  };

  /** Reports the frames found. Of what follows the last, all but `kept` bytes are noise. */
  private decode(settled: boolean, kept: number): void {
    let done = 0;
    for (const { frame, start, end } of framings[this.mode].split(this.pending, this.sizer, settled)) {
      this.noise(done, start);
      this.report(frame, this.pending.slice(start, end));
      done = end;
    }
    const rest = Math.max(done, this.pending.length - kept);
    this.noise(done, rest);
    this.pending = this.pending.slice(rest);
  }

  private noise(start: number, end: number): void {
    if (end > start) this.onTraffic(noiseOf(this.pending.slice(start, end)));
  }

  private report(frame: Uint8Array, bytes: Uint8Array): void {
    const [address, code] = frame;
    const fits = (sizer: Sizer): boolean => sizer(frame).includes(frame.length + FrameSize.Crc);
    const isAwaited = address === this.open?.[0] && code === this.open[1];
    // Where the shape does not tell, the order does.
    const isReply = fits(requestLengths) === fits(replyLengths) ? isAwaited : fits(replyLengths);
    this.open = isReply || address === 0 ? undefined : frame;
    const text = describeFrame(frame, isReply, this.updateFunction);
    this.onTraffic({
      kind: isReply ? "reply" : "request",
      bytes,
      address,
      functionCode: code & ~FunctionCode.ExceptionFlag,
      text,
    });
  }
}

export function createDecoder(
  mode: LineSettings["mode"],
  onTraffic: (traffic: Traffic) => void,
  { dialect, updateFunction }: DecoderOptions = {},
): Decoder {
  if (!dialect) return new TrafficDecoder(mode, onTraffic, updateFunction);
  return new FrameSplitter(
    dialect.measure,
    (bytes) => onTraffic({ ...dialect.read(bytes), bytes }),
    (bytes) => onTraffic(noiseOf(bytes)),
  );
}

export interface MonitorOptions extends DecoderOptions {
  signal: AbortSignal;
}

/** Decodes a live bus until the signal aborts. It never sends. */
export function monitor(
  transport: Transport,
  onTraffic: (traffic: Traffic) => void,
  { signal, ...options }: MonitorOptions,
): Promise<void> {
  const { clock, line, latencyMs } = transport;
  const decoder = createDecoder(line.mode, onTraffic, options);
  const gapMs = frameGapMs(line.baud) + latencyMs + (options.dialect ? DIALECT_PATIENCE_MS : 0);
  const settleMs = line.mode === "ascii" ? AsciiTiming.CharacterTimeoutMs : gapMs;
  return new Promise((resolve, reject) => {
    let cancel: (() => void) | undefined;
    const end = (error?: Error): void => {
      cancel?.();
      unsubscribe();
      decoder.settle();
      if (error) reject(error);
      else resolve();
    };
    const unsubscribe = transport.subscribe({
      data(chunk) {
        cancel?.();
        decoder.push(chunk);
        cancel = clock.after(settleMs, () => decoder.settle());
      },
      lost: end,
    });
    if (signal.aborted) end();
    else signal.addEventListener("abort", () => end(), { once: true });
  });
}
