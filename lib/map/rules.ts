import { Exception } from "../modbus/protocol.js";
import { type Table, TableIndex } from "../slave/abi.js";
import type { MapModule } from "./core.js";
import { Form, PointKey, Kind, Rule } from "./tables.js";

/** Refuses, whole, a write with a value outside its point's range, where `createRanges` cannot. `rules` are in rising order. */
export function createRules(rules: ArrayLike<number>, refusal: number): MapModule {
  return function installRules(core) {
    const { numbers, read, slave } = core;

    function isAllowed(raw: number, bounds: number): boolean {
      for (let at = bounds + 2 * numbers[bounds]; at > bounds; at -= 2)
        if (raw >= numbers[at - 1] && raw <= numbers[at]) return true;
      return false;
    }

    function checkValues(rule: number, first: number, end: number): number {
      const form = rules[rule + Rule.Form];
      const size = numbers[form + Form.Size];
      const start = rules[rule + Rule.Start];
      const last = Math.min(end, rules[rule + Rule.End]);
      for (let key = first > start ? first - ((first - start) % size) : start; key < last; key += size) {
        // Half a value cannot be judged.
        if (key < first || key + size > end) return Exception.IllegalDataAddress;
        const raw = read[numbers[form + Form.Kind] || Kind.Word](
          core.incoming(key - first, form),
          0,
          form,
          0,
        );
        if (!isAllowed(raw, rules[rule + Rule.Bounds])) return refusal;
      }
      return 0;
    }

    function installCheck(index: TableIndex): void {
      const table = slave.tables[index] as Table;
      const { beforeWrite } = table;
      let size = 0;
      for (let rule = 0; rule < rules.length; rule += Rule.Size)
        if (rules[rule] >> PointKey.Shift === index)
          size = Math.max(size, rules[rule + Rule.End] - index * PointKey.Step);
      if (!size) return;
      /** For each cell, the number of the first rule that ends after it. */
      const firstRules = new Uint16Array(size);
      for (let rule = rules.length - Rule.Size; rule >= 0; rule -= Rule.Size)
        if (rules[rule] >> PointKey.Shift === index)
          firstRules.fill(rule / Rule.Size, 0, rules[rule + Rule.End] - index * PointKey.Step);

      table.beforeWrite = function (address, count, at) {
        const { first, end } = core;
        let result = 0;
        // Beyond the last rule this is NaN, which is below nothing.
        for (
          let rule = firstRules[first & PointKey.IndexMask] * Rule.Size;
          !result && rule < rules.length && rules[rule] < end;
          rule += Rule.Size
        )
          result = checkValues(rule, first, end);
        return result || (beforeWrite && beforeWrite(address, count, at));
      };
    }

    core.watchesWrites = true;
    installCheck(TableIndex.Coils);
    installCheck(TableIndex.Holding);
  };
}
