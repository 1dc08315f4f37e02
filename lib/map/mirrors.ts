import { type Table, TableIndex } from "../slave/abi.js";
import { type MapModule, readBit, writeBit } from "./core.js";
import { Form, PointKey, Mirror } from "./tables.js";

/** Copies what is written to where it is read, for points that have two places. */
export function createMirrors(mirrors: ArrayLike<number>): MapModule {
  return function installMirrors(core) {
    const { numbers, data, offsetOf, slave } = core;

    function copy(source: number, target: number, mask: number): void {
      const from = data[source >> PointKey.Shift];
      const to = data[target >> PointKey.Shift];
      const index = target & PointKey.IndexMask;
      if (source >= PointKey.Step) to[index] = from[source & PointKey.IndexMask];
      else if (!mask) writeBit(to, index, readBit(from, source));
      else to[index] = readBit(from, source) ? to[index] | mask : to[index] & ~mask;
    }

    function installCopying(table: Table): void {
      const { afterWrite } = table;
      table.afterWrite = function (address, count) {
        for (let at = 0; at < mirrors.length; at += Mirror.Size) {
          const start = mirrors[at + Mirror.Start];
          const last = Math.min(core.end, start + mirrors[at + Mirror.Count]);
          for (let key = Math.max(core.first, start); key < last; key++)
            copy(key, mirrors[at + Mirror.Target] + key - start, mirrors[at + Mirror.Mask]);
        }
        if (afterWrite) afterWrite(address, count);
      };
    }

    core.offsetOf = function (key, form) {
      let offset = offsetOf(key, form);
      for (let at = 0; offset < 0 && at < mirrors.length; at += Mirror.Size) {
        const step = key - mirrors[at + Mirror.Target];
        const mask = mirrors[at + Mirror.Mask];
        if (step >= 0 && step < mirrors[at + Mirror.Count] && (!mask || mask === numbers[form + Form.Unit]))
          offset = offsetOf(mirrors[at + Mirror.Start] + step, form);
      }
      return offset;
    };

    core.watchesWrites = true;
    installCopying(slave.tables[TableIndex.Coils] as Table);
    installCopying(slave.tables[TableIndex.Holding] as Table);
  };
}
