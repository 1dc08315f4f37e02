import { Address, Exception } from "../../../lib/modbus/protocol.js";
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
import { type Chip, decodeChip, discoverBody, isChip } from "./chip.js";
import {
  type Body,
  decodeIdentity,
  encodeCommand,
  field,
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
  /** The addresses that may still answer an attempt that was given up. */
  private readonly owing = new Set<number>();
  /** By address; undefined for a resident that has none. */
  private readonly uids = new Map<number, number | undefined>();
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

  /** Returns the reply's data. Address 0 is for a command that names its node by UID. */
  async ask(
    address: number,
    body: Body,
    { workMs = 0, expect = 0, attempts = ATTEMPTS }: AskOptions = {},
  ): Promise<Uint8Array> {
    const { master } = this;
    const fits = typeof expect === "number" ? (data: Uint8Array) => data.length === expect : expect;
    const pdu = encodeCommand(this.functionCode, body);
    const isAnswered = address === Address.Broadcast;
    const request = { replyShape: Shape.Counted, retries: 0, isAnswered, signal: this.options.signal };
    const accept = (reply: Uint8Array): boolean => reply[1] === reply.length - 2 && fits(reply.subarray(2));
    const roundTripMs = this.roundTrips.get(address);
    // Only a node that has been seen to need it gets longer than the master's timeout.
    const mostMs = Math.max(master.timeoutMs, 2 * (roundTripMs ?? 0));
    let patienceMs = 2 * (roundTripMs ?? master.timeoutMs) + TIMEOUT_MARGIN_MS;
    let mayBeStale = this.owing.has(address);
    for (let attempt = 1; ; attempt++, patienceMs *= 1.5) {
      const started = this.now();
      const timeoutMs = workMs + Math.min(patienceMs, mostMs);
      try {
        const reply = await master.request(address, pdu, { ...request, accept, timeoutMs });
        if (!this.roundTrips.has(address)) this.roundTrips.set(address, this.now() - started);
        this.hasSeenLoss ||= attempt > 1;
        return reply.subarray(2);
      } catch (error) {
        if (error instanceof ExceptionError && mayBeStale) {
          // A refusal does not say what it refuses. So whatever is on its way is let pass, and the node is asked again.
          await master.overhear(workMs + master.timeoutMs, this.options.signal);
          mayBeStale = false;
          this.owing.delete(address);
          continue;
        }
        if (!(error instanceof TimeoutError)) throw error;
        this.owing.add(address);
        this.log(`node ${address}: no reply to ${String.fromCharCode(body[0])}, attempt ${attempt}`);
        if (attempt >= attempts) throw error;
      }
    }
  }

  /** As `ask`, with a permit if the node has a key and so do we. */
  async askPermitted(node: Identity, body: Body, options?: AskOptions): Promise<Uint8Array> {
    const { key } = this.options;
    const { address } = node;
    if (!key || node.keyId === undefined) return this.ask(address, body, options);
    if (!this.uids.has(address)) await this.chipOf(address);
    const uid = this.uids.get(address);
    const named = uid === undefined ? body : [...body, ...field(4, uid)];
    const permitted = (): Promise<Uint8Array> =>
      this.ask(address, withPermit(named, key, this.functionCode, node), options);
    try {
      return await permitted();
    } catch (error) {
      if (!isRefusal(error, Refusal.NotPermitted, Refusal.OlderRelease)) throw error;
      // The permit expired with a journal record written since the node was last asked.
      node.sequence = (await this.identify(address)).sequence;
      return permitted();
    }
  }

  /** Undefined for a resident of version 1, which does not know the question. */
  async chipOf(address: number, options?: AskOptions): Promise<Chip | undefined> {
    const chip = await this.ask(address, discoverBody(), { ...options, expect: isChip }).then(
      decodeChip,
      (error: unknown) => {
        if (!isRefusal(error, Exception.IllegalFunction)) throw error;
        return undefined;
      },
    );
    this.uids.set(address, chip?.uid);
    return chip;
  }

  /** Sends to all, and keeps the bus silent for `holdMs`. */
  broadcast(body: Body, holdMs: number): Promise<void> {
    return this.master.broadcast(encodeCommand(this.functionCode, body), {
      turnaroundMs: holdMs,
      signal: this.options.signal,
    });
  }

  async identify(address: number, attempts?: number, workMs?: number): Promise<Identity> {
    const isLikely = this.hasSeenLoss || this.roundTrips.has(address);
    attempts ??= Math.max(this.master.retries + 1, isLikely ? ATTEMPTS : ATTEMPTS_ON_A_CLEAN_BUS);
    try {
      return decodeIdentity(
        address,
        await this.ask(address, [Command.Identify], { expect: isIdentity, attempts, workMs }),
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

  /** The first error of the app in a slot, if it had one. A node with a key tells only its holder. */
  async faultNote(node: Identity, slot: SlotChoice): Promise<string | undefined> {
    const workMs = (node.checkMsPerKiB * node.slotSize) / 1024;
    const data = await this.askPermitted(node, [Command.FaultNote, slot], { workMs, expect: () => true });
    return printable(latin1(data.filter((byte) => byte > 0 && byte < 0xff))) || undefined;
  }
}
