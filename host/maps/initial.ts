// The registers that a node starts with.
import { PointKey } from "../../lib/map/tables.js";
import { findPoint } from "./points/find.js";
import type { Scalar } from "./points/point.js";
import { parseValue } from "./points/values.js";
import { about } from "./about.js";
import type { MapLayout, PlacedPoint } from "./layout.js";
import { encodePoint, type Lookup } from "./quantity.js";
import { masksOf } from "./raw.js";
import { cellsOf } from "./spans.js";
import type { Stores } from "./stores.js";

/** Values that `parseValue` has checked, by name. */
export type StartingValues = ReadonlyMap<string, Scalar | Scalar[]>;

function runsOf(cells: ReadonlyMap<number, number>): number[] {
  const runs: { start: number; count: number; value: number }[] = [];
  for (const [key, value] of [...cells].sort((a, b) => a[0] - b[0])) {
    const last = runs.at(-1);
    if (last?.value === value && last.start + last.count === key && key % PointKey.Step > 0) last.count++;
    else if (value !== 0) runs.push({ start: key, count: 1, value });
  }
  return runs.flatMap(({ start, count, value }) => [start, count, value]);
}

/** As `Initial` records. */
export function initialRuns(layout: MapLayout, stores: Stores, given: StartingValues): number[] {
  const cells = new Map<number, number>();
  const valueOf = (point: PlacedPoint): Scalar | Scalar[] | undefined => {
    const { initial } = point.spec;
    const all =
      point.count && !Array.isArray(initial)
        ? new Array<Scalar>(point.count).fill(initial as Scalar)
        : initial;
    return given.get(point.name) ?? (initial === undefined ? undefined : parseValue(point, all, true));
  };
  const put = (point: PlacedPoint, value: Scalar | Scalar[]): void => {
    const { negativeIf, offset = 0 } = point.spec;
    const isNegative = Number(value) < offset;
    if (negativeIf) put(findPoint(layout, negativeIf), isNegative);
    const lookup: Lookup = (name) =>
      Number(name === negativeIf ? isNegative : (valueOf(findPoint(layout, name)) ?? 0));
    const masks = masksOf(point.coding);
    encodePoint(point, value, lookup).forEach((cell, index) => {
      const key = stores.homeKey(point) + index;
      cells.set(key, ((cells.get(key) ?? 0) & ~masks[index % masks.length]) | cell);
    });
  };
  for (const span of layout.reserved)
    for (const start of cellsOf(span))
      cells.set(stores.key({ ...span, start }, "read"), span.spec.initial ?? 0);
  for (const point of layout.points.filter(
    ({ name, spec }) => spec.initial !== undefined && !given.has(name),
  ))
    about(point.spec, () => put(point, valueOf(point) as Scalar));
  // The caller's values come last, since a field and its whole register may both have one.
  for (const [name, value] of given) put(findPoint(layout, name), value);
  return runsOf(cells);
}
