// Writes points in the order given, in as few requests as that allows.
import { Address } from "../../lib/modbus/protocol.js";
import { BusError, UsageError } from "../base/errors.js";
import { holdsBits } from "../bus/master/tables.js";
import { findPoint, findWritable } from "./points/find.js";
import type { Assignment, PointInfo, Reading, Readings, Scalar } from "./points/point.js";
import { parseValue } from "./points/values.js";
import { printable } from "../base/text/format.js";
import { type Device, isMapped } from "./instrument.js";
import type { PlacedPoint } from "./layout.js";
import { type CellChange, changedBits, countBatch, planWrites } from "./plan.js";
import { decodePoint, encodePoint, type Lookup } from "./quantity.js";
import { cellsOf, type Span } from "./spans.js";

type Step = CellChange | { point: PointInfo; send(): Promise<void> };

function changeOf(point: PlacedPoint, value: Scalar | Scalar[], lookup: Lookup): CellChange {
  const cells = encodePoint(point, value, lookup);
  return {
    point,
    cells: holdsBits((point.write as Span).table) ? cells.map((cell) => Number(cell !== 0)) : cells,
  };
}

/** The cells of `spans`: what the batch sets, and otherwise what the device has there now. */
async function mergeCells(
  device: Device,
  batch: readonly CellChange[],
  spans: Span[],
): Promise<Map<number, number>> {
  const { table } = spans[0];
  const cells = new Map(spans.flatMap(cellsOf).map((cell) => [cell, 0]));
  const kept = new Map([...cells.keys()].map((cell) => [cell, 0xffff]));
  for (const change of batch) {
    [...changedBits(change)].forEach(([cell, mask], index) => {
      cells.set(cell, (cells.get(cell) as number) | change.cells[index]);
      kept.set(cell, (kept.get(cell) as number) & ~mask);
    });
  }
  const sharers = device.context.layout.points.filter(
    ({ read, write }) => read && write?.table === table && cellsOf(write).some((cell) => kept.get(cell)),
  );
  const snapshot = await device.fetch(sharers);
  for (const point of sharers) {
    const current = snapshot.cellsOf(point);
    cellsOf(point.write as Span).forEach((cell, index) =>
      cells.set(cell, (cells.get(cell) ?? 0) | ((current[index] ?? 0) & (kept.get(cell) ?? 0))),
    );
  }
  return cells;
}

async function sendBatch(device: Device, batch: readonly CellChange[]): Promise<void> {
  const { layout, instrument } = device.context;
  const { point } = batch[0];
  const spans = planWrites(layout, batch);
  const merged = await mergeCells(device, batch, spans);
  for (const span of spans) {
    const cells = cellsOf(span).map((cell) => merged.get(cell) as number);
    // A value that goes a register at a time needs unlocking as often.
    await device.write(Object.entries(point.spec.unlock ?? {}), true);
    if (point.spec.reply === false) await device.writeSpan(span, cells, false);
    else await (instrument.write ? instrument.write(device, span, cells) : device.writeSpan(span, cells));
  }
  if (point.spec.role === "address" && device.address !== Address.Broadcast)
    device.address = Number(decodePoint(point, batch[0].cells, () => 1).value);
}

/** An error says which points had been written before it. */
async function sendSteps(device: Device, steps: readonly Step[]): Promise<void> {
  for (let done = 0; done < steps.length;) {
    const step = steps[done];
    const end = steps.findIndex((each, index) => index >= done && "send" in each);
    const changes = steps.slice(done, end < 0 ? undefined : end) as CellChange[];
    const count = countBatch(device.context.layout, changes);
    try {
      await ("send" in step ? step.send() : sendBatch(device, changes.slice(0, count)));
    } catch (error) {
      const written = steps.slice(0, done).map(({ point }) => point.name);
      if (done > 0 && (error instanceof BusError || error instanceof UsageError))
        error.message += `; already written: ${printable(written.join(", "))}`;
      throw error;
    }
    done += count;
  }
}

export async function writePoints(
  device: Device,
  assignments: readonly Assignment[],
  force: boolean,
): Promise<Readings> {
  const { layout, profile } = device.context;
  if (device.address === Address.Broadcast && layout.device.broadcast === false)
    throw new UsageError(`${layout.name} ignores broadcasts; give its address`);
  const wanted = assignments.map(([name, value]) => {
    const point = findWritable(profile, name);
    return { point, value: parseValue(point, value, force) };
  });
  const needs = wanted.flatMap(({ point }) => (isMapped(point) ? point.needs : []));
  const snapshot = await device.fetch(needs.map((name) => findPoint(layout, name)));
  const assigned = new Map<string, number>();
  const lookup: Lookup = (name) => assigned.get(name) ?? snapshot.lookup(name);

  const steps: Step[] = [];
  const readings = wanted.map(({ point, value }): [string, Reading] => {
    if (isMapped(point)) {
      const change = changeOf(point, value, lookup);
      steps.push(change);
      assigned.set(point.name, Number(value));
      const isAsGiven = point.isAction || point.kind === "boolean";
      return [point.name, isAsGiven ? { value } : decodePoint(point, change.cells, lookup)];
    }
    if (point.prepare) steps.push({ point, send: point.prepare(device, value) });
    for (const [name, part] of Object.entries(point.expand?.(value as Scalar) ?? {}))
      steps.push(changeOf(findPoint(layout, name), part, lookup));
    return [point.name, { value, unit: point.unit }];
  });
  await sendSteps(device, steps);
  return Object.fromEntries(readings);
}
