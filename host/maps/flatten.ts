// Turns a map into the flat tables of `lib/map/tables.ts`.
import { PointKey, Kind, type MapTables, Order, Rule } from "../../lib/map/tables.js";
import { UsageError } from "../base/errors.js";
import { holdsBits, TABLES } from "../bus/master/tables.js";
import { findPoint } from "./points/find.js";
import { boundsOf, rangeOf } from "./bounds.js";
import { initialRuns, type StartingValues } from "./initial.js";
import type { MapLayout, PlacedPoint } from "./layout.js";
import { masksOf } from "./raw.js";
import { Stores } from "./stores.js";
import type { Coding } from "./types.js";

export interface FlatMap extends MapTables {
  /** The number that stands for each point. */
  handles: Map<PlacedPoint, number>;
  /** Those that its forms have. */
  kinds: ReadonlySet<Kind>;
  rules: number[];
  mirrors: number[];
}

const KINDS = {
  bit: Kind.Bit,
  float: Kind.Float,
  weighted: Kind.Weighted,
  exp10: Kind.Exp10,
  text: Kind.Text,
};
const ORDERS = {
  abcd: 0,
  cdab: Order.LowWordFirst,
  badc: Order.LowByteFirst,
  dcba: Order.LowWordFirst | Order.LowByteFirst,
};
function kindOf({ kind, size, bits, order, invalid }: Coding): Kind {
  if (kind !== "integer") return KINDS[kind];
  if (size > 2) return Kind.Long;
  return size === 1 && bits === 16 && !(ORDERS[order] & Order.LowByteFirst) && !invalid
    ? Kind.Word
    : Kind.Field;
}

class Flattener {
  readonly numbers = [0];
  readonly kinds = new Set<Kind>();
  private readonly records = new Map<string, number>();

  constructor(
    private readonly layout: MapLayout,
    readonly stores: Stores,
  ) {}

  handleOf(point: PlacedPoint): number {
    return this.formOf(point) * PointKey.Step + (this.stores.homeKey(point) & PointKey.IndexMask);
  }

  rules(): number[] {
    const { points, device } = this.layout;
    const rules = device.valueException === 0 ? [] : points.flatMap((point) => this.rulesOf(point));
    const joined: number[][] = [];
    for (const rule of rules.sort((a, b) => a[Rule.Start] - b[Rule.Start] || a[Rule.End] - b[Rule.End])) {
      const last = joined.at(-1);
      const isAlike = last?.[Rule.Form] === rule[Rule.Form] && last[Rule.Bounds] === rule[Rule.Bounds];
      if (isAlike && last[Rule.End] === rule[Rule.Start]) last[Rule.End] = rule[Rule.End];
      else joined.push(rule);
    }
    return joined.flat();
  }

  mirrors(): number[] {
    const mirrors = this.layout.points.flatMap(({ read, write, coding }) => {
      if (!read || !write) return [];
      const [start, target] = [this.stores.key(write, "write"), this.stores.key(read, "read")];
      const mask = holdsBits(write.table) && !holdsBits(read.table) ? masksOf(coding)[0] : 0;
      return start === target ? [] : [[start, write.count, target, mask].join()];
    });
    return [...new Set(mirrors)].flatMap((mirror) => mirror.split(",").map(Number));
  }

  private rulesOf(point: PlacedPoint): number[][] {
    const { write, coding } = point;
    const bounds = boundsOf(point);
    if (!write || bounds.length === 0) return [];
    const start = this.stores.key(write, "write");
    const [low, high] = [Math.max(bounds[0], Number(coding.low)), Math.min(bounds[1], Number(coding.high))];
    const isPlain =
      bounds.length === 2 && low <= high && write.table === "holding" && kindOf(coding) === Kind.Word;
    const test = isPlain
      ? [low - high, low]
      : [this.formOf(point), this.keep([bounds.length / 2, ...bounds])];
    return [[start, start + write.count, ...test]];
  }

  /** Where a record starts among the numbers. Equal records are kept once. */
  private keep(record: number[]): number {
    const text = record.join();
    if (!this.records.has(text)) this.records.set(text, this.numbers.push(...record) - record.length);
    if (this.numbers.length > PointKey.Step)
      throw new UsageError("the map has too many scales and ranges for a node");
    return this.records.get(text) as number;
  }

  private linksOf(point: PlacedPoint, coding: Coding): number {
    const { negativeIf, scaleBy = [], alternate } = point.spec;
    const handle = (name?: string): number => (name ? this.handleOf(findPoint(this.layout, name)) : 0);
    const other = coding === point.alternate ? undefined : point.alternate;
    const links = [
      ...[coding.invalid?.mask ?? 0, coding.invalid?.pattern ?? 0].map(Number),
      ...[negativeIf, scaleBy[0], scaleBy[1], other && alternate?.if].map(handle),
      other ? this.formOf(point, other) : 0,
    ];
    return links.some(Boolean) ? this.keep(links) : 0;
  }

  private formOf(point: PlacedPoint, given = point.coding): number {
    const { table } = point.home;
    const { scale = 1, offset = 0 } = point.spec;
    const coding: Coding = holdsBits(table) ? { ...given, kind: "bit", shift: 0 } : given;
    const unit = coding.kind === "text" ? coding.padding : 2 ** coding.shift;
    const [low, high] = rangeOf(coding);
    this.kinds.add(kindOf(coding));
    return this.keep([
      ...[
        TABLES.indexOf(table),
        kindOf(coding),
        coding.size,
        ORDERS[coding.order],
        unit,
        low,
        high,
        scale,
        offset,
      ],
      this.linksOf(point, given),
      ...coding.digits.flatMap(({ weight, radix }) => [weight, radix]),
    ]);
  }
}

/** With `isNamed`, only the points that it picks get a handle, and so a form. */
export function flatten(
  layout: MapLayout,
  values: StartingValues,
  isNamed: (point: PlacedPoint) => boolean,
): FlatMap {
  const flattener = new Flattener(layout, new Stores(layout));
  const stores = TABLES.map((table) => flattener.stores.tables[table]);
  if (stores.some(({ size }) => size > PointKey.Step))
    throw new UsageError("the map has too many registers for a node");
  return {
    sizes: stores.map(({ size }) => size),
    readable: stores.map(({ readable }) => readable),
    writable: stores.map(({ writable }) => writable),
    rules: flattener.rules(),
    mirrors: flattener.mirrors(),
    initial: initialRuns(layout, flattener.stores, values),
    longest: layout.points.reduce((most, { write, coding }) => Math.max(most, write ? coding.size : 1), 1),
    kinds: flattener.kinds,
    handles: new Map(layout.points.filter(isNamed).map((point) => [point, flattener.handleOf(point)])),
    numbers: flattener.numbers,
  };
}
