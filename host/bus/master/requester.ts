import { Address, Diagnostic, Exception, FrameSize, FunctionCode } from "../../../lib/modbus/protocol.js";
import { UsageError } from "../../base/errors.js";
import type { Transport } from "../transport/transport.js";
import { Channel } from "./channel.js";
import { ExceptionError, type Heard, TimeoutError } from "./errors.js";
import { framings, lengthsOf, replyLengths, type Sizer } from "./framing.js";

export interface CallOptions {
  /** From the end of the request to the start of the reply. Wire time and the port's own delays are added. */
  timeoutMs?: number;
  /** Further attempts after a timeout. An exception is never retried. */
  retries?: number;
  /** How long the bus stays silent after a request that gets no reply. */
  turnaroundMs?: number;
  signal?: AbortSignal;
}

export interface MasterOptions extends Omit<CallOptions, "signal"> {
  /** The adapter hears what it sends. The master also learns this from the first echo that it can be sure of. */
  echo?: boolean;
}

export interface RequestOptions extends CallOptions {
  /** The reply's `Shape`, for a function that Modbus does not define. Without it, silence ends the reply. */
  replyShape?: number;
  /** Tells this request's reply from a stale one. */
  accept?(pdu: Uint8Array): boolean;
  /** The reply repeats the request, so an echo cannot be told from it. Known for the standard functions. */
  repeatsRequest?: boolean;
  /** A further address that the reply may come from, for a request that changes the device's. */
  replyFrom?: number;
  /** For address 0: nodes answer, from that address. If several do at once, the wait ends with their noise. */
  isAnswered?: boolean;
}

export const DEFAULTS = { timeoutMs: 500, retries: 2, turnaroundMs: 100 } as const;

const REPEATING: readonly number[] = [
  FunctionCode.WriteSingleCoil,
  FunctionCode.WriteSingleRegister,
  FunctionCode.Diagnostics,
  FunctionCode.WriteFileRecord,
  FunctionCode.MaskWriteRegister,
];

export function startsWith(bytes: ArrayLike<number>, prefix: ArrayLike<number>): boolean {
  return prefix.length <= bytes.length && Array.from(prefix).every((byte, index) => byte === bytes[index]);
}

/** Sends PDUs and finds their replies. Calls are queued, and each can be cancelled. */
export class Requester {
  readonly timeoutMs: number;
  readonly retries: number;
  readonly turnaroundMs: number;
  private echoes: boolean;
  private readonly channel: Channel;

  constructor(
    readonly transport: Transport,
    options: MasterOptions = {},
  ) {
    this.timeoutMs = options.timeoutMs ?? DEFAULTS.timeoutMs;
    this.retries = options.retries ?? DEFAULTS.retries;
    this.turnaroundMs = options.turnaroundMs ?? DEFAULTS.turnaroundMs;
    this.echoes = options.echo ?? false;
    this.channel = new Channel(transport);
  }

  /** Returns the reply's PDU. Throws `ExceptionError`, `TimeoutError`, or a `BusError` if the port fails. */
  async request(address: number, pdu: Uint8Array, options: RequestOptions = {}): Promise<Uint8Array> {
    const frame = frameOf(address, pdu);
    if (address === Address.Broadcast && !options.isAnswered)
      throw new UsageError(`function ${pdu[0]} needs a reply, so it cannot go to address 0`);
    return this.channel.enqueue(async () => {
      for (let left = options.retries ?? this.retries; ; left--) {
        try {
          return await this.attempt(frame, options);
        } catch (error) {
          if (left <= 0 || !(error instanceof TimeoutError)) throw error;
        }
      }
    }, options.signal);
  }

  /** Sends a request that gets no reply, and waits out the turnaround delay. */
  async send(address: number, pdu: Uint8Array, { turnaroundMs, signal }: CallOptions = {}): Promise<void> {
    const frame = frameOf(address, pdu);
    await this.channel.enqueue(async () => {
      await this.channel.transmit(framings[this.transport.line.mode].encode(frame), signal);
      this.channel.hold(turnaroundMs ?? this.turnaroundMs);
      await this.channel.rest(signal);
    }, signal);
  }

  broadcast(pdu: Uint8Array, options?: CallOptions): Promise<void> {
    return this.send(Address.Broadcast, pdu, options);
  }

  /** Sends nothing for `ms`, and returns what was heard meanwhile. */
  overhear(ms: number, signal?: AbortSignal): Promise<Uint8Array> {
    return this.channel.enqueue(async () => {
      this.channel.received = new Uint8Array();
      this.channel.hold(ms);
      await this.channel.rest(signal);
      return this.channel.received;
    }, signal);
  }

  /** Fails whatever is still queued, and closes the transport. */
  close(): Promise<void> {
    return this.channel.close();
  }

  private async attempt(frame: Uint8Array, options: RequestOptions): Promise<Uint8Array> {
    const { channel, transport } = this;
    const [address, code] = frame;
    const framing = framings[transport.line.mode];
    const sent = framing.encode(frame);
    const mayRepeat = options.repeatsRequest ?? REPEATING.includes(code);
    const heard: Heard = { bytes: new Uint8Array(), echoed: false, frames: [] };

    const sizer: Sizer = (bytes) => {
      if (bytes[1] !== code) return replyLengths(bytes);
      if (options.replyShape) return lengthsOf(options.replyShape, bytes);
      const isLoopBack =
        code === FunctionCode.Diagnostics && frame[2] === 0 && frame[3] === Diagnostic.ReturnQueryData;
      return isLoopBack ? [sent.length] : replyLengths(bytes);
    };
    const isReply = (found: Uint8Array): boolean =>
      (found[0] === address || found[0] === options.replyFrom) &&
      (found[1] === code
        ? (options.accept?.(found.subarray(1)) ?? true)
        : found[1] === (code | FunctionCode.ExceptionFlag) && found.length === 3);

    const find = (settled: boolean): Uint8Array | false | undefined => {
      heard.bytes = channel.received;
      if (this.echoes || !mayRepeat) {
        // A stray byte or two may come before the echo.
        const at = [0, 1, 2].find((offset) => startsWith(heard.bytes.subarray(offset), sent));
        heard.echoed = at !== undefined;
        if (at !== undefined) heard.bytes = heard.bytes.subarray(at + sent.length);
        else if (!settled && startsWith(sent, heard.bytes)) return undefined;
      }
      heard.frames = framing.split(heard.bytes, sizer, settled).map((found) => found.frame);
      const isCollision = options.isAnswered && settled && heard.bytes.length >= FrameSize.Smallest;
      return heard.frames.find(isReply) ?? (isCollision ? false : undefined);
    };

    await channel.transmit(sent, options.signal);
    const reply = await channel.listen(find, options.timeoutMs ?? this.timeoutMs, options.signal);
    // Only an echo with a reply behind it is proof: a device may answer its own function with the request.
    this.echoes ||= heard.echoed && !!reply;
    if (!reply) throw new TimeoutError(address, transport.line, heard);
    if (reply[1] === code) return reply.slice(1);
    if (transport.gateway && reply[2] === Exception.GatewayTargetSilent) {
      throw new TimeoutError(address, transport.line, { bytes: new Uint8Array(), echoed: false, frames: [] });
    }
    throw new ExceptionError(address, code, reply[2]);
  }
}

function frameOf(address: number, pdu: Uint8Array): Uint8Array {
  if (!Number.isInteger(address) || address < 0 || address > 255)
    throw new UsageError(`${address} is not an address`);
  const most = FrameSize.Largest - FrameSize.Crc - 1;
  if (pdu.length < 1 || pdu.length > most)
    throw new UsageError(`a PDU has 1 to ${most} bytes, not ${pdu.length}`);
  return Uint8Array.of(address, ...pdu);
}
