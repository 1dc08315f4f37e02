// A register map on a node. Reads never come here: masters are served straight from the stores.
import type { NodeMap, Point } from "../app/definition.js";
import { createTableOfSpans } from "../app/tables.js";
import { type Slave, type Table, TableIndex } from "../slave/abi.js";
import { type Cells, createRawAccess, writeBit } from "./raw.js";
import { Form, Initial, Key, Kind, Link, type MapTables } from "./tables.js";
import { createWrites } from "./writes.js";

/** Makes a node behave as the map's `device` says. */
export type MapModule = (slave: Slave, map: NodeMap) => void;

export function createMap(flat: MapTables, modules: MapModule[]): NodeMap {
  const { numbers, initial } = flat;
  const data: Cells[] = [];
  const access = createRawAccess(numbers);
  const { read, write } = access;
  const writes = createWrites(flat, data, access);

  function linked(links: number, link: Link, absent: number): number {
    return numbers[links + link] ? get(numbers[links + link]) : absent;
  }

  function formOf(point: Point): number {
    const links = numbers[(point >>> Key.Shift) + Form.Links];
    return links && linked(links, Link.Flag, 0) ? numbers[links + Link.Alternate] : point >>> Key.Shift;
  }

  function scaleOf(form: number): number {
    const links = numbers[form + Form.Links];
    const scale = numbers[form + Form.Scale];
    if (!links) return scale;
    return (
      (linked(links, Link.Sign, 0) ? -scale : scale) *
      linked(links, Link.Factor, 1) *
      linked(links, Link.SecondFactor, 1)
    );
  }

  function valueOf(cells: Cells, start: number, form: number, index = 0): number {
    const kind = numbers[form + Form.Kind];
    const at =
      kind === Kind.Text
        ? 2 * start + numbers[form + Form.Unit] + index
        : start + index * numbers[form + Form.Size];
    return read[kind](cells, at, form) * scaleOf(form) + numbers[form + Form.Offset];
  }

  function get(point: Point, index?: number): number {
    const form = formOf(point);
    return valueOf(data[numbers[form + Form.Table]], point & Key.IndexMask, form, index);
  }

  function setText(cells: Cells, start: number, form: number, text: string): void {
    const padding = numbers[form + Form.Unit];
    for (let at = padding; at < 2 * numbers[form + Form.Size]; at++)
      write[Kind.Text](
        cells,
        2 * start + at,
        form,
        at - padding < text.length ? text.charCodeAt(at - padding) : 0,
      );
  }

  function set(point: Point, value: number | boolean | string, index = 0): void {
    const form = formOf(point);
    const kind = numbers[form + Form.Kind];
    const links = numbers[form + Form.Links];
    const cells = data[numbers[form + Form.Table]];
    if (kind === Kind.Text) return setText(cells, point & Key.IndexMask, form, value as string);
    let raw = +value - numbers[form + Form.Offset];
    if (links && numbers[links + Link.Sign]) set(numbers[links + Link.Sign], raw < 0);
    raw /= scaleOf(form);
    if (kind !== Kind.Float && kind !== Kind.Exp10) {
      // No comparison holds for NaN, which stays as it is.
      if (raw < numbers[form + Form.Low]) raw = numbers[form + Form.Low];
      raw = raw > numbers[form + Form.High] ? numbers[form + Form.High] : Math.round(raw);
    }
    if (raw === raw || kind === Kind.Field || kind === Kind.Float)
      write[kind](cells, (point & Key.IndexMask) + index * numbers[form + Form.Size], form, raw);
  }

  function offsetInWrite(point: Point, index = 0): number {
    const form = point >>> Key.Shift;
    const step = numbers[form + Form.Kind] === Kind.Text ? 0 : index * numbers[form + Form.Size];
    return writes.offsetOf(numbers[form + Form.Table] * Key.Step + (point & Key.IndexMask) + step, form);
  }

  function proposed(point: Point, index?: number): number {
    const offset = offsetInWrite(point, index);
    const form = formOf(point);
    if (offset < 0) return get(point, index);
    writes.load(offset, form);
    return valueOf(writes.incoming, 0, form, numbers[form + Form.Kind] === Kind.Text ? index : 0);
  }

  function createTable(slave: Slave, index: TableIndex): Table {
    const isBits = index < TableIndex.Holding;
    const table = createTableOfSpans(
      slave,
      isBits,
      flat.sizes[index],
      flat.readable[index],
      flat.writable[index],
    );
    data[index] = table.store.data;
    return table;
  }

  function installInitialValues(): void {
    for (let at = 0; at < initial.length; at += Initial.Size) {
      const table = initial[at + Initial.Start] >> Key.Shift;
      const start = initial[at + Initial.Start] & Key.IndexMask;
      for (let index = start; index < start + initial[at + Initial.Count]; index++) {
        if (table < TableIndex.Holding) writeBit(data[table], index, 1);
        else data[table][index] = initial[at + Initial.Value];
      }
    }
  }

  function install(slave: Slave): void {
    const { beforeWrite, afterWrite } = slave.tables[TableIndex.Holding] as Table;
    installInitialValues();
    // Without hooks, a write costs what it does in an app without a map.
    if (beforeWrite || afterWrite || flat.rules.length || flat.mirrors.length || modules.length) {
      writes.installHooks(slave, TableIndex.Coils);
      writes.installHooks(slave, TableIndex.Holding);
    }
    for (let index = 0; index < modules.length; index++) modules[index](slave, map);
  }

  const map: NodeMap = {
    get,
    set,
    isWritten: (point, index) => offsetInWrite(point, index) >= 0,
    proposed,
    createTable,
    install,
  };
  return map;
}
