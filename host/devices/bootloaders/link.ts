// One request and its reply over a serial line, for protocols that are not Modbus.
import { UsageError } from "../../base/errors.js";
import { Channel } from "../../bus/master/channel.js";
import { NodeError } from "../../bus/master/errors.js";
import { DEFAULTS } from "../../bus/master/requester.js";
import { formatHex } from "../../base/text/format.js";
import { characterFormat, characterMs } from "../../bus/transport/line.js";
import type { Transport } from "../../bus/transport/transport.js";

export interface BootloaderLinkOptions {
  /** How long a reply may take to start, beyond the work that its command asks for. */
  timeoutMs?: number;
  /** The adapter hears what it sends. */
  echo?: boolean;
  signal?: AbortSignal;
}

/** In this time a device erases a page or restarts. */
const UNANSWERED_MS = 100;

/** An exchange failed in a way that another attempt may not. */
export class NoReplyError extends NodeError {
  override name = "NoReplyError";
}

/** Looks for a reply in all that has come since the request. */
export type Finder<Reply> = (received: Uint8Array) => Reply | undefined;

export function startsWith(bytes: ArrayLike<number>, prefix: readonly number[] | Uint8Array): boolean {
  return bytes.length >= prefix.length && prefix.every((byte, index) => byte === bytes[index]);
}

/** Tries an exchange until it gets a reply. */
export async function retrying<Result>(attempts: number, exchange: () => Promise<Result>): Promise<Result> {
  for (;;) {
    try {
      return await exchange();
    } catch (error) {
      if (!(error instanceof NoReplyError) || --attempts <= 0) throw error;
    }
  }
}

export class BootloaderLink {
  readonly timeoutMs: number;
  /** How many replies have failed to come. */
  losses = 0;
  private readonly channel: Channel;
  private request: readonly number[] = [];
  private signal: AbortSignal | undefined;

  constructor(
    readonly transport: Transport,
    private readonly options: BootloaderLinkOptions = {},
  ) {
    if (transport.gateway)
      throw new UsageError(
        "a Modbus gateway cannot carry a bootloader's protocol; use a serial port or tcp://",
      );
    if (transport.line.mode !== "rtu" || transport.line.dataBits !== 8)
      throw new UsageError("a bootloader's protocol needs 8 data bits, and has no ASCII mode");
    this.timeoutMs = options.timeoutMs ?? DEFAULTS.timeoutMs;
    this.signal = options.signal;
    this.channel = new Channel(transport);
  }

  /** Does work that must be done even though the signal has aborted. */
  async regardless(work: () => Promise<void>): Promise<void> {
    this.signal = undefined;
    await work().finally(() => (this.signal = this.options.signal));
  }

  async send(request: readonly number[]): Promise<void> {
    this.request = request;
    await this.channel.transmit(Uint8Array.from(request), this.signal);
  }

  /** Sends a command that has no reply, and waits while it is obeyed: closing a port can drop what it still holds. */
  async tell(request: readonly number[]): Promise<void> {
    await this.send(request);
    await this.rest(UNANSWERED_MS + this.transport.latencyMs);
  }

  /** Waits for a reply to what was last sent, and gives undefined if it does not come. */
  listen<Reply>(find: Finder<Reply>, ms: number): Promise<Reply | undefined> {
    return this.channel.listen(() => find(this.received()), ms, this.signal);
  }

  /** Waits for a reply that the device may take `workMs` to make. */
  async expect<Reply>(find: Finder<Reply>, workMs = 0): Promise<Reply> {
    const reply = await this.listen(find, this.timeoutMs + workMs);
    if (reply !== undefined) return reply;
    throw this.noReply();
  }

  async ask<Reply>(request: readonly number[], find: Finder<Reply>, workMs = 0): Promise<Reply> {
    await this.send(request);
    return this.expect(find, workMs);
  }

  /** Keeps the line silent for `ms`. */
  rest(ms: number): Promise<void> {
    this.channel.hold(ms);
    return this.channel.rest(this.signal);
  }

  wireMs(characters: number): number {
    return characters * characterMs(this.transport.line);
  }

  noReply(): NoReplyError {
    const [heard, { line }] = [this.received(), this.transport];
    const shown = `${formatHex(heard.subarray(0, 12))}${heard.length > 12 ? " …" : ""}`;
    const what = heard.length > 0 ? `an unreadable reply (${shown})` : "no reply";
    this.losses++;
    return new NoReplyError(`${what} at ${line.baud} ${characterFormat(line)}`);
  }

  close(): Promise<void> {
    return this.channel.close();
  }

  /** Without the request's echo. A single byte may be a reply too, so it counts as one only if that is declared. */
  private received(): Uint8Array {
    const { request, channel } = this;
    const isEchoed = (request.length > 1 || this.options.echo) && startsWith(channel.received, request);
    return channel.received.subarray(isEchoed ? request.length : 0);
  }
}
