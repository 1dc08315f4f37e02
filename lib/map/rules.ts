import { Exception } from "../modbus/protocol.js";
import { type Table, TableIndex } from "../slave/abi.js";
import type { MapModule } from "./core.js";
import { Form, Kind, Rule } from "./tables.js";

/** Refuses, whole, a write with a value outside its point's range. `rules` are in rising order. */
export function createRules(rules: ArrayLike<number>, refusal: number): MapModule {
  return function installRules(core) {
    const { numbers, read, slave } = core;

    function isAllowed(raw: number, bounds: number): boolean {
      for (let at = bounds + 2 * numbers[bounds]; at > bounds; at -= 2)
        if (raw >= numbers[at - 1] && raw <= numbers[at]) return true;
      return false;
    }

    function checkRule(rule: number, first: number, end: number): number {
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

    function check(first: number, end: number): number {
      let low = 0;
      let result = 0;
      for (let high = rules.length / Rule.Size; low < high;) {
        const middle = (low + high) >> 1;
        if (rules[middle * Rule.Size + Rule.End] > first) high = middle;
        else low = middle + 1;
      }
      for (low *= Rule.Size; !result && low < rules.length && rules[low + Rule.Start] < end; low += Rule.Size)
        result = checkRule(low, first, end);
      return result;
    }

    function installCheck(table: Table): void {
      const { beforeWrite } = table;
      table.beforeWrite = (address, count, at) =>
        check(core.first, core.end) || (beforeWrite && beforeWrite(address, count, at));
    }

    core.watchesWrites = true;
    installCheck(slave.tables[TableIndex.Coils] as Table);
    installCheck(slave.tables[TableIndex.Holding] as Table);
  };
}
