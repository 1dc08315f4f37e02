import type { MapLayout, PlacedPoint } from "./layout.js";
import { findPoint } from "./points/find.js";
import { decodeValuesOf, type Lookup } from "./quantity.js";
import { keysOf } from "./spans.js";

/** The cells that some reads brought. */
export class Snapshot {
  readonly cells = new Map<number, number | undefined>();

  constructor(private readonly layout: MapLayout) {}

  cellsOf({ home }: PlacedPoint): (number | undefined)[] {
    return keysOf(home).map((key) => this.cells.get(key));
  }

  readonly lookup: Lookup = (name) => {
    const point = findPoint(this.layout, name);
    return Number(decodeValuesOf(point, this.cellsOf(point), this.lookup)[0] ?? NaN);
  };
}
