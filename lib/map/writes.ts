// What a map does round a master's write: it checks the limits, and copies values to where they are read.
import { Exception, Limit } from "../modbus/protocol.js";
import { getWord } from "../modules/words.js";
import type { Slave, Table, TableIndex } from "../slave/abi.js";
import { type Cells, type RawAccess, readBit, writeBit } from "./raw.js";
import { Form, Key, Kind, type MapTables, Mirror, Rule } from "./tables.js";

export interface Writes {
  /** The value at `offset` in the write, once `load` has put it here. */
  incoming: Uint16Array;
  /** How far into the current write lies the value that is read at `key`, or -1 unless all of it does. */
  offsetOf(key: number, form: number): number;
  /** Puts that value into `incoming`, as its form has it. */
  load(offset: number, form: number): void;
  /** Goes round the hooks that the table has. */
  installHooks(slave: Slave, index: TableIndex): void;
}

export function createWrites(flat: MapTables, data: Cells[], { read }: RawAccess): Writes {
  const { numbers, rules, mirrors } = flat;
  const incoming = new Uint16Array(Limit.WriteRegisters);
  /** The keys of the current write, and where its values are. */
  let first = 0;
  let end = 0;
  let request: Uint8Array;
  let requestAt = 0;

  function load(offset: number, form: number): void {
    if (first < Key.Step) incoming[0] = readBit(request, 8 * requestAt + offset) * numbers[form + Form.Unit];
    else
      for (let word = 0; word < numbers[form + Form.Size]; word++)
        incoming[word] = getWord(request, requestAt + 2 * (offset + word));
  }

  function offsetOf(key: number, form: number): number {
    for (let at = 0; at < mirrors.length; at += Mirror.Size) {
      const step = key - mirrors[at + Mirror.Target];
      const source = mirrors[at + Mirror.Start] + step;
      const mask = mirrors[at + Mirror.Mask];
      const isOwn =
        step >= 0 && step < mirrors[at + Mirror.Count] && (!mask || mask === numbers[form + Form.Unit]);
      if (isOwn && source >= first && source + numbers[form + Form.Size] <= end) return source - first;
    }
    return key >= first && key + numbers[form + Form.Size] <= end ? key - first : -1;
  }

  function isAllowed(raw: number, bounds: number): boolean {
    for (let at = bounds + 2 * numbers[bounds]; at > bounds; at -= 2)
      if (raw >= numbers[at - 1] && raw <= numbers[at]) return true;
    return false;
  }

  function checkRule(rule: number): number {
    const form = rules[rule + Rule.Form];
    const size = numbers[form + Form.Size];
    const start = rules[rule + Rule.Start];
    const last = Math.min(end, rules[rule + Rule.End]);
    for (let key = first > start ? first - ((first - start) % size) : start; key < last; key += size) {
      // Half a value cannot be judged.
      if (key < first || key + size > end) return Exception.IllegalDataAddress;
      load(key - first, form);
      if (
        !isAllowed(read[numbers[form + Form.Kind] || Kind.Word](incoming, 0, form), rules[rule + Rule.Bounds])
      )
        return flat.refusal;
    }
    return 0;
  }

  function check(): number {
    let low = 0;
    let refusal = 0;
    for (let high = rules.length / Rule.Size; low < high;) {
      const middle = (low + high) >> 1;
      if (rules[middle * Rule.Size + Rule.End] > first) high = middle;
      else low = middle + 1;
    }
    for (low *= Rule.Size; !refusal && low < rules.length && rules[low + Rule.Start] < end; low += Rule.Size)
      refusal = checkRule(low);
    return refusal;
  }

  function copy(source: number, target: number, mask: number): void {
    const from = data[source >> Key.Shift];
    const to = data[target >> Key.Shift];
    const index = target & Key.IndexMask;
    if (source >= Key.Step) to[index] = from[source & Key.IndexMask];
    else if (!mask) writeBit(to, index, readBit(from, source));
    else to[index] = readBit(from, source) ? to[index] | mask : to[index] & ~mask;
  }

  function mirror(): void {
    for (let at = 0; at < mirrors.length; at += Mirror.Size) {
      const start = mirrors[at + Mirror.Start];
      const last = Math.min(end, start + mirrors[at + Mirror.Count]);
      for (let key = Math.max(first, start); key < last; key++)
        copy(key, mirrors[at + Mirror.Target] + key - start, mirrors[at + Mirror.Mask]);
    }
  }

  function installHooks(slave: Slave, index: TableIndex): void {
    const table = slave.tables[index] as Table;
    const { beforeWrite, afterWrite } = table;
    request = slave.request;
    table.beforeWrite = function (address, count, at) {
      first = index * Key.Step + slave.locate(table.writable, address, count);
      end = first + count;
      requestAt = at;
      return check() || (beforeWrite && beforeWrite(address, count, at));
    };
    if (!mirrors.length) return;
    table.afterWrite = function (address, count) {
      mirror();
      if (afterWrite) afterWrite(address, count);
    };
  }

  return { incoming, offsetOf, load, installHooks };
}
