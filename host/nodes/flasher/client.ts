import { Shape } from "../../../lib/modbus/shapes.js";
import { shortReplyMs } from "../../../lib/modbus/timing.js";
import { Command, Refusal, type SlotChoice, Update } from "../../../lib/update/protocol.js";
import type { Key } from "../../build/image/key.js";
import { ExceptionError, isRefusal, NodeError, TimeoutError } from "../../bus/master/errors.js";
import type { Requester } from "../../bus/master/requester.js";
import { checkUpdateFunction } from "../../build/resident/installation.js";
import { latin1, printable } from "../../base/text/format.js";
import { sleep } from "../../base/time/clock.js";
import { characterMs } from "../../bus/transport/line.js";
import {
  type Body,
  decodeIdentity,
  encodeCommand,
  type Identity,
  isIdentity,
  withPermit,
} from "./commands.js";

export interface ClientOptions {
  /** The function code that the nodes were installed with. */
  updateFunction?: number;
  /** For commands that a node with a key obeys only for its holder. */
  key?: Key;
  signal?: AbortSignal;
  /** Is told of each step, in a line of text. */
  onLog?(text: string): void;
}

export interface AskOptions {
  /** How long the node may work on it, beyond an ordinary request. */
  workMs?: number;
  /** The size of the reply's data, or a test of it. */
  expect?: number | ((data: Uint8Array) => boolean);
  attempts?: number;
}

/** With a third of all exchanges failing, this many attempts fail together twice in a million. */
const ATTEMPTS = 12;
/** Until a loss has been seen, this many tell that nobody has an address. */
const ATTEMPTS_ON_A_CLEAN_BUS = 3;
const TIMEOUT_MARGIN_MS = 20;

/** Speaks the update protocol. Every command can be repeated without harm, so each is retried until it is answered. */
export class UpdateClient {
  readonly functionCode: number;
  /** By address, how long an exchange takes. Timeouts start near this, so that a lost frame costs little. */
  private readonly roundTrips = new Map<number, number>();
  private hasSeenLoss = false;

  constructor(
    readonly master: Requester,
    readonly options: ClientOptions,
  ) {
    this.functionCode = options.updateFunction ?? Update.DefaultFunction;
    checkUpdateFunction(this.functionCode);
  }

  get canBroadcast(): boolean {
    return !this.master.transport.gateway;
  }

  now(): number {
    return this.master.transport.clock.now();
  }

  wait(ms: number): Promise<void> {
    return sleep(this.master.transport.clock, ms, this.options.signal);
  }

  log(text: string): void {
    this.options.onLog?.(text);
  }

  /** How long a frame of this many bytes lasts. */
  wireMs(bytes: number): number {
    const { line } = this.master.transport;
    return bytes * (line.mode === "ascii" ? 2 : 1) * characterMs(line);
  }

  /** From a command that restarts the node until it listens again, with an app of `size` bytes. */
  restartMs(node: Identity, size: number): number {
    return (
      shortReplyMs(this.master.transport.line.baud, node.silenceMs) +
      node.restartMs +
      (node.startMsPerKiB * size) / 1024
    );
  }

  /** Returns the reply's data. */
  async ask(
    address: number,
    body: Body,
    { workMs = 0, expect = 0, attempts = ATTEMPTS }: AskOptions = {},
  ): Promise<Uint8Array> {
    const { master } = this;
    const fits = typeof expect === "number" ? (data: Uint8Array) => data.length === expect : expect;
    const pdu = encodeCommand(this.functionCode, body);
    const request = { replyShape: Shape.Counted, retries: 0, signal: this.options.signal };
    const accept = (reply: Uint8Array): boolean => reply[1] === reply.length - 2 && fits(reply.subarray(2));
    let patienceMs = 2 * (this.roundTrips.get(address) ?? master.timeoutMs) + TIMEOUT_MARGIN_MS;
    for (let attempt = 1; ; attempt++, patienceMs *= 1.5) {
      const started = this.now();
      try {
        const timeoutMs = workMs + Math.min(patienceMs, master.timeoutMs);
        const reply = await master.request(address, pdu, { ...request, accept, timeoutMs });
        if (!this.roundTrips.has(address)) this.roundTrips.set(address, this.now() - started);
        this.hasSeenLoss ||= attempt > 1;
        return reply.subarray(2);
      } catch (error) {
        if (!(error instanceof TimeoutError)) throw error;
        this.log(`node ${address}: no reply to ${String.fromCharCode(body[0])}, attempt ${attempt}`);
        if (attempt >= attempts) throw error;
      }
    }
  }

  /** As `ask`, with a permit if the node has a key and so do we. */
  async askPermitted(node: Identity, body: Body, options?: AskOptions): Promise<Uint8Array> {
    const { key } = this.options;
    if (!key || node.keyId === undefined) return this.ask(node.address, body, options);
    const permitted = (): Promise<Uint8Array> =>
      this.ask(node.address, withPermit(body, key, this.functionCode, node), options);
    try {
      return await permitted();
    } catch (error) {
      if (!isRefusal(error, Refusal.NotPermitted, Refusal.OlderRelease)) throw error;
      // The permit expired with a journal record written since the node was last asked.
      node.sequence = (await this.identify(node.address)).sequence;
      return permitted();
    }
  }

  /** Sends to all, and keeps the bus silent for `holdMs`. */
  broadcast(body: Body, holdMs: number): Promise<void> {
    return this.master.broadcast(encodeCommand(this.functionCode, body), {
      turnaroundMs: holdMs,
      signal: this.options.signal,
    });
  }

  async identify(address: number, attempts?: number): Promise<Identity> {
    const isLikely = this.hasSeenLoss || this.roundTrips.has(address);
    attempts ??= Math.max(this.master.retries + 1, isLikely ? ATTEMPTS : ATTEMPTS_ON_A_CLEAN_BUS);
    try {
      return decodeIdentity(
        address,
        await this.ask(address, [Command.Identify], { expect: isIdentity, attempts }),
      );
    } catch (error) {
      if (!(error instanceof ExceptionError)) throw error;
      throw new NodeError(`it is not a multidrop node, or has no bootloader or another --update-function`, {
        cause: error,
      });
    }
  }

  /** Whether an address that was silent earlier deserves the full number of attempts. */
  get isLossy(): boolean {
    return this.hasSeenLoss;
  }

  /** The first error of the app in a slot, if it had one. */
  async faultNote(node: Identity, slot: SlotChoice): Promise<string | undefined> {
    const workMs = (node.checkMsPerKiB * node.slotSize) / 1024;
    const data = await this.ask(node.address, [Command.FaultNote, slot], { workMs, expect: () => true });
    return printable(latin1(data.filter((byte) => byte > 0 && byte < 0xff))) || undefined;
  }
}
