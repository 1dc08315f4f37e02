// Talks to a board's JavaScript console, whatever its engine.
import { BusError } from "../../base/errors.js";
import { latin1, printable } from "../../base/text/format.js";
import { sleep } from "../../base/time/clock.js";
import type { Transport } from "../../bus/transport/transport.js";

/** More than this, from a program that prints without end, is dropped from the front. */
const MOST_KEPT = 16384;
const MOST_SHOWN = 120;
/** Answers, prompts and cursor movements. */
// eslint-disable-next-line no-control-regex
const NOT_WORDS = /<\d+\[.*\]>|^>+|\x1b\[\d*[A-Z]/gm;

export class BoardConsole {
  /** What the board has printed since `forget`. */
  heard = "";
  private lost: Error | undefined;
  private onChange: (() => void) | undefined;
  /** Starts anywhere, so that a late answer to an earlier run is not taken for one to this. */
  private question = Math.floor(Math.random() * 1e6);
  readonly release: () => void;

  constructor(
    readonly transport: Transport,
    private readonly signal?: AbortSignal,
  ) {
    this.release = transport.subscribe({
      data: (chunk) => {
        this.heard = (this.heard + latin1(chunk)).slice(-MOST_KEPT);
        this.onChange?.();
      },
      lost: (error) => {
        this.lost = error;
        this.onChange?.();
      },
    });
  }

  forget(): void {
    this.heard = "";
  }

  type(text: string): Promise<void> {
    this.signal?.throwIfAborted();
    return this.transport.write(new TextEncoder().encode(text));
  }

  pause(ms: number): Promise<void> {
    return sleep(this.transport.clock, ms, this.signal);
  }

  /** Waits until what was heard matches, or for `timeoutMs`. */
  async expect(pattern: RegExp, timeoutMs: number): Promise<RegExpExecArray | undefined> {
    const settled = new AbortController();
    this.onChange = () => (this.lost || pattern.test(this.heard)) && settled.abort();
    this.onChange();
    const either = AbortSignal.any(this.signal ? [settled.signal, this.signal] : [settled.signal]);
    await sleep(this.transport.clock, timeoutMs, either).catch(() => this.signal?.throwIfAborted());
    this.onChange = undefined;
    if (this.lost) throw this.lost;
    return pattern.exec(this.heard) ?? undefined;
  }

  /**
   * Has the board evaluate an expression and returns its value, or nothing if no answer comes in time. The answer
   * is marked, so that neither an echo nor another program's output is taken for it. `typed` makes a statement
   * into the keys that run it.
   */
  async ask<Value>(
    expression: string,
    timeoutMs: number,
    typed: (statement: string) => string,
  ): Promise<{ value: Value } | undefined> {
    const mark = this.question++;
    await this.type(typed(`console.log("<"+${mark}+JSON.stringify([${expression}])+">")`));
    const answer = await this.expect(new RegExp(`<${mark}(\\[.*\\])>\\r?\\n`), timeoutMs);
    try {
      return answer && { value: (JSON.parse(answer[1]) as [Value])[0] };
    } catch {
      return undefined;
    }
  }

  /** An error that quotes the board's own error, or else the last that it printed. */
  failure(message: string): BusError {
    const text = this.heard.replace(NOT_WORDS, "");
    const shown = (/Uncaught.*|ERROR.*/.exec(text)?.[0] ?? text)
      .replace(/\s+/g, " ")
      .trim()
      .slice(-MOST_SHOWN);
    return new BusError(`${message}${shown ? ` (it printed "${printable(shown)}")` : ""}`);
  }
}
