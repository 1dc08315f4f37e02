// Where a node keeps each cell of a map.
import type { TableName } from "../../lib/app/definition.js";
import type { MapLayout, PlacedPoint } from "./layout.js";
import { joinOverlaps, unitsOf } from "./plan.js";
import { cellsOf, endOf, keyOf, type Span } from "./spans.js";

export interface StorePlan {
  size: number;
  /** The index of each cell that masters may read, and write. */
  read: Map<number, number>;
  write: Map<number, number>;
  /** As `Slave.createSpans` takes them. */
  readable: number[];
  writable: number[];
}

function isReadInPlace({ read, write }: PlacedPoint): boolean {
  return read?.table === write?.table && read?.start === write?.start;
}

function spansOf(units: readonly Span[], indexes: ReadonlyMap<number, number>, mayJoin: boolean): number[] {
  const spans: number[] = [];
  for (const unit of joinOverlaps(units)) {
    if (mayJoin && spans.at(-2) === unit.start) spans[spans.length - 2] = endOf(unit);
    else spans.push(unit.start, endOf(unit), indexes.get(unit.start) as number);
  }
  return spans.length > 0 ? spans : [0, 0, 0];
}

function storeOf(layout: MapLayout, table: TableName): StorePlan {
  const inTable = (span: Span): boolean => span.table === table;
  const [reads, writes] = (["read", "write"] as const).map((side) =>
    layout.points.flatMap((point) => unitsOf(layout, point, side)).filter(inTable),
  );
  reads.push(...layout.reserved.filter(inTable));
  const [readCells, writeCells] = [reads, writes].map((spans) => joinOverlaps(spans).flatMap(cellsOf));
  const isReadable = new Set(readCells);
  // Where a write and a read of one address mean different things, writes get cells of their own.
  const isSplit = layout.points.some(
    (point) =>
      point.write?.table === table &&
      !isReadInPlace(point) &&
      cellsOf(point.write).some((cell) => isReadable.has(cell)),
  );
  const cells = isSplit ? readCells : [...new Set([...readCells, ...writeCells])].sort((a, b) => a - b);
  const read = new Map(cells.map((cell, index) => [cell, index]));
  const write = isSplit ? new Map(writeCells.map((cell, index) => [cell, cells.length + index])) : read;
  const mayJoin = !layout.device.singly;
  return {
    size: cells.length + (isSplit ? writeCells.length : 0),
    read,
    write,
    readable: spansOf(reads, read, mayJoin),
    writable: spansOf(writes, write, mayJoin),
  };
}

export class Stores {
  readonly tables: Record<TableName, StorePlan>;

  constructor(layout: MapLayout) {
    const of = (table: TableName): StorePlan => storeOf(layout, table);
    this.tables = {
      coils: of("coils"),
      discrete: of("discrete"),
      holding: of("holding"),
      input: of("input"),
    };
  }

  /** The key of a span's first cell. */
  key({ table, start }: Span, side: "read" | "write"): number {
    return keyOf(table, this.tables[table][side].get(start) as number);
  }

  homeKey(point: PlacedPoint): number {
    return this.key(point.home, point.read ? "read" : "write");
  }
}
