// A register map on a node. A master's reads never come here: they are served straight from the stores.
import type { NodeMap, Point } from "../app/definition.js";
import { isMentionedByApp } from "../app/mentions.js";
import { createTableOfSpans } from "../app/tables.js";
import { getWord } from "../modules/words.js";
import { type Slave, type Table, TableIndex } from "../slave/abi.js";
import { type Cells, type MapCore, type MapModule, readBit, writeBit } from "./core.js";
import { Form, Initial, PointKey, Kind, ExtraAt, type MapTables } from "./tables.js";

function installInitialValues(initial: ArrayLike<number>, data: Cells[]): void {
  for (let at = 0; at < initial.length; at += Initial.Size) {
    const table = initial[at + Initial.Start] >> PointKey.Shift;
    const start = initial[at + Initial.Start] & PointKey.IndexMask;
    for (let index = start; index < start + initial[at + Initial.Count]; index++) {
      if (table < TableIndex.Holding) writeBit(data[table], index, 1);
      else data[table][index] = initial[at + Initial.Value];
    }
  }
}

/** Each module wraps the hooks and handlers of those before it. */
export function createMap(flat: MapTables, modules: MapModule[]): NodeMap {
  const { numbers } = flat;
  const data: Cells[] = [];
  const words = new Uint16Array(flat.longest);
  // In the order of `Kind`.
  const read: MapCore["read"] = [
    readBit,
    (cells, index, form) =>
      cells[index] > numbers[form + Form.High] ? cells[index] - 0x10000 : cells[index],
  ];
  const write: MapCore["write"] = [
    (cells, index, _, raw) => writeBit(cells, index, raw),
    (cells, index, _, raw) => void (cells[index] = raw),
  ];
  let core: MapCore;
  let requestAt = 0;

  function linked(link: number, absent: number): number {
    return numbers[link] ? get(numbers[link]) : absent;
  }

  function formOf(point: Point): number {
    const links = numbers[(point >>> PointKey.Shift) + Form.Links];
    return links && linked(links + ExtraAt.Flag, 0)
      ? numbers[links + ExtraAt.Alternate]
      : point >>> PointKey.Shift;
  }

  function scaleOf(form: number): number {
    const links = numbers[form + Form.Links];
    const scale = numbers[form + Form.Scale];
    if (!links) return scale;
    return (
      (linked(links + ExtraAt.Sign, 0) ? -scale : scale) *
      linked(links + ExtraAt.Factor, 1) *
      linked(links + ExtraAt.SecondFactor, 1)
    );
  }

  function indexOf(point: Point, form: number, element: number | undefined): number {
    const isElement = element && numbers[form + Form.Kind] !== Kind.Text;
    return (point & PointKey.IndexMask) + (isElement ? element * numbers[form + Form.Size] : 0);
  }

  function valueOf(cells: Cells, index: number, form: number, element: number | undefined): number {
    const raw = read[numbers[form + Form.Kind]](cells, index, form, element || 0);
    // Arithmetic on the RP2040 turns NaN into infinity.
    return isNaN(raw) ? raw : raw * scaleOf(form) + numbers[form + Form.Offset];
  }

  function get(point: Point, element?: number): number {
    const form = formOf(point);
    return valueOf(data[numbers[form + Form.Table]], indexOf(point, form, element), form, element);
  }

  function setAny(point: Point, value: number | boolean | string, element?: number): void {
    const form = formOf(point);
    const kind = numbers[form + Form.Kind];
    const links = numbers[form + Form.Links];
    const cells = data[numbers[form + Form.Table]];
    const index = indexOf(point, form, element);
    if (kind === Kind.Text && core.writeText) return core.writeText(cells, index, form, value as string);
    let raw = +value - numbers[form + Form.Offset];
    if (links && numbers[links + ExtraAt.Sign]) set(numbers[links + ExtraAt.Sign], raw < 0);
    raw = isNaN(+value) ? NaN : raw / scaleOf(form);
    if (isNaN(raw)) {
      if (kind !== Kind.Field && kind !== Kind.Float) return;
    } else if (kind !== Kind.Float && kind !== Kind.Exp10) {
      raw = Math.max(numbers[form + Form.Low], Math.min(raw, numbers[form + Form.High]));
      // Espruino's `Math.round` takes a negative half away from zero, and the host's does not.
      if (raw % 1) raw = Math.floor(raw + 0.5);
    }
    write[kind](cells, index, form, raw);
  }

  /** Most points are one plain register, and take the short way. */
  function set(point: Point, value: number | boolean | string, element?: number): void {
    const form = point >>> PointKey.Shift;
    const raw = (+value - numbers[form + Form.Offset]) / numbers[form + Form.Scale];
    const isPlain = numbers[form + Form.Kind] === Kind.Word && !numbers[form + Form.Links] && !element;
    if (isPlain && raw >= numbers[form + Form.Low] && raw <= numbers[form + Form.High])
      data[numbers[form]][point & PointKey.IndexMask] = Math.floor(raw + 0.5);
    else setAny(point, value, element);
  }

  function offsetOf(key: number, form: number): number {
    return key >= core.first && key + numbers[form + Form.Size] <= core.end ? key - core.first : -1;
  }

  function incoming(offset: number, form: number): Uint16Array {
    const { request } = core.slave;
    if (core.first < PointKey.Step)
      words[0] = readBit(request, 8 * requestAt + offset) * numbers[form + Form.Unit];
    else
      for (let word = 0; word < numbers[form + Form.Size]; word++)
        words[word] = getWord(request, requestAt + 2 * (offset + word));
    return words;
  }

  function offsetInWrite(point: Point, element: number | undefined): number {
    const form = point >>> PointKey.Shift;
    return core.offsetOf(numbers[form + Form.Table] * PointKey.Step + indexOf(point, form, element), form);
  }

  function installWatch(slave: Slave, index: TableIndex): void {
    const table = slave.tables[index] as Table;
    const { beforeWrite } = table;
    table.beforeWrite = function (address, count, at) {
      core.first = index * PointKey.Step + table.writable(address, count);
      core.end = core.first + count;
      requestAt = at;
      return beforeWrite && beforeWrite(address, count, at);
    };
  }

  const map: NodeMap = {
    get,
    set,
    isWritten: (point, element) =>
      isMentionedByApp("isWritten|createAddressPoint") && offsetInWrite(point, element) >= 0,

    proposed(point, element) {
      if (!isMentionedByApp("proposed")) return 0;
      const offset = offsetInWrite(point, element);
      const form = formOf(point);
      return offset < 0 ? get(point, element) : valueOf(incoming(offset, form), 0, form, element);
    },

    createTable(slave, index) {
      const table = createTableOfSpans(
        slave,
        index < TableIndex.Holding,
        flat.sizes[index],
        flat.readable[index],
        flat.writable[index],
      );
      data[index] = table.store.data;
      return table;
    },

    install(slave) {
      const { beforeWrite, afterWrite } = slave.tables[TableIndex.Holding] as Table;
      const watchesWrites = !!(beforeWrite || afterWrite);
      core = { slave, map, numbers, data, read, write, watchesWrites, first: 0, end: 0, offsetOf, incoming };
      installInitialValues(flat.initial, data);
      for (let index = 0; index < modules.length; index++) modules[index](core);
      // Unwatched, a write costs what it does in an app without a map.
      if (!core.watchesWrites) return;
      installWatch(slave, TableIndex.Coils);
      installWatch(slave, TableIndex.Holding);
    },
  };
  return map;
}
