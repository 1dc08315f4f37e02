// One `get` or `set` on one Modbus device.
import { Address, CoilValue } from "../../lib/modbus/protocol.js";
import { UsageError } from "../base/errors.js";
import { counted, packBits, packWords } from "../bus/frames/pdu.js";
import type { CallOptions, Master } from "../bus/master/master.js";
import { holdsBits, readTable, writeTable } from "../bus/master/tables.js";
import { findPoint, findReadable } from "./points/find.js";
import type { Assignment, Readings } from "./points/point.js";
import { sleep } from "../base/time/clock.js";
import { type ComputedPoint, type Device, type DeviceContext, isMapped } from "./instrument.js";
import type { PlacedPoint } from "./layout.js";
import { hasFunction, writeFunctions } from "./limits.js";
import { planReads } from "./plan.js";
import { decodePoint } from "./quantity.js";
import { Snapshot } from "./snapshot.js";
import { keysOf, type Span, wireAddress } from "./spans.js";
import { writePoints } from "./write.js";

export class MappedDevice implements Device {
  readonly master: Master;
  private readonly memo = new Map<string, Promise<unknown>>();

  constructor(
    readonly context: DeviceContext,
    public address: number,
    readonly signal?: AbortSignal,
  ) {
    this.master = context.master;
  }

  async ask<Result>(exchange: (options: CallOptions) => Promise<Result>): Promise<Result> {
    const { instrument, layout, lastUsed } = this.context;
    const { clock, line } = this.master.transport;
    const pauseMs = instrument.pauseMs?.(line) ?? layout.device.pauseMs ?? 0;
    const restMs = (lastUsed.get(this.address) ?? -Infinity) + pauseMs - clock.now();
    if (restMs > 0) await sleep(clock, restMs, this.signal);
    try {
      return await exchange({ signal: this.signal });
    } finally {
      lastUsed.set(this.address, clock.now());
    }
  }

  once<Result>(key: string, task: () => Promise<Result>): Promise<Result> {
    if (!this.memo.has(key)) this.memo.set(key, task());
    return this.memo.get(key) as Promise<Result>;
  }

  addressOf(span: Span): number {
    return wireAddress(this.context.layout.device, span);
  }

  readSpan(span: Span): Promise<number[]> {
    return this.ask((options) =>
      readTable(this.master, this.address, span.table, this.addressOf(span), span.count, options),
    );
  }

  writeSpan(span: Span, cells: number[], hasReply = true): Promise<void> {
    const codes = writeFunctions(span.table);
    const multiple = cells.length > 1 || !hasFunction(this.context.layout.device, codes.single);
    const [table, start] = [span.table as "coils" | "holding", this.addressOf(span)];
    if (hasReply)
      return this.ask((options) =>
        writeTable(this.master, this.address, table, start, cells, { ...options, multiple }),
      );
    const isBits = holdsBits(table);
    const pdu = multiple
      ? [
          codes.multiple,
          ...packWords([start, cells.length]),
          ...counted((isBits ? packBits : packWords)(cells)),
        ]
      : [codes.single, ...packWords([start, isBits ? cells[0] && CoilValue.On : cells[0]])];
    return this.ask((options) => this.master.send(this.address, Uint8Array.from(pdu), options));
  }

  async fetch(points: readonly PlacedPoint[]): Promise<Snapshot> {
    const { instrument, layout } = this.context;
    if (this.address === Address.Broadcast && points.length > 0)
      throw new UsageError(`${points[0].name} would have to be read, which a broadcast cannot do`);
    const needed = points.flatMap(({ needs }) => needs).map((name) => findPoint(layout, name));
    const snapshot = new Snapshot(layout);
    for (const span of planReads(layout, [...new Set([...points, ...needed])])) {
      const cells = await (instrument.read ? instrument.read(this, span) : this.readSpan(span));
      keysOf(span).forEach((key, index) => snapshot.cells.set(key, cells[index]));
    }
    return snapshot;
  }

  async read(names: readonly string[]): Promise<Readings> {
    const { profile, layout } = this.context;
    const sources = (point: PlacedPoint | ComputedPoint): PlacedPoint[] =>
      isMapped(point) ? [point] : (point.needs ?? []).map((name) => findPoint(layout, name));
    const points = names.map((name) => findReadable(profile, name));
    const snapshot = await this.fetch(points.flatMap(sources));
    const readings: [string, Readings[string]][] = [];
    for (const point of points) {
      const found = sources(point).map((each) => decodePoint(each, snapshot.cellsOf(each), snapshot.lookup));
      readings.push([point.name, !isMapped(point) && point.read ? await point.read(this, found) : found[0]]);
    }
    return Object.fromEntries(readings);
  }

  write(assignments: readonly Assignment[], force = false): Promise<Readings> {
    return writePoints(this, assignments, force);
  }
}
