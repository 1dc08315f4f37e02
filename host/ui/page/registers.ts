// Live registers.
import type { TableName } from "../../../lib/app/definition.js";
import { Address } from "../../../lib/modbus/protocol.js";
import { messageOf } from "../../base/errors.js";
import {
  BYTE_ORDERS,
  type ByteOrder,
  decodeValues,
  registersPerValue,
  VALUE_TYPES,
  type ValueType,
} from "../../bus/frames/values.js";
import type { Master } from "../../bus/master/master.js";
import { holdsBits, readTable } from "../../bus/master/tables.js";
import { printable } from "../../base/text/format.js";
import { sleep } from "../../base/time/clock.js";
import { pageClock } from "./clock.js";
import { addOptions, byId, element, field, wholeNumber } from "./dom.js";
import { state } from "./state.js";

const PAUSE_MS = 400;
const MOST_VALUES = 500;

/** By wire address. */
type Readings = Map<number, string>;

async function read(master: Master): Promise<Readings> {
  const table = field("table").value as TableName;
  const address = wholeNumber("watched", 1, Address.Highest);
  const [start, count] = [wholeNumber("start", 0, 0xffff), wholeNumber("count", 1, MOST_VALUES)];
  const type = holdsBits(table) ? "uint16" : (field("type").value as ValueType);
  const order = holdsBits(table) ? "abcd" : (field("order").value as ByteOrder);
  const width = registersPerValue(type);
  const words = await readTable(master, address, table, start, count * width, { width, retries: 0 });
  return new Map(
    decodeValues(words, type, order).map((value, index) => [start + index * width, printable(String(value))]),
  );
}

function show(readings: Readings, before: Readings): void {
  const cells = [...readings].map(([address, value]) => {
    const className = before.has(address) && before.get(address) !== value ? "changed" : "";
    return element("div", { className }, element("dt", {}, String(address)), element("dd", {}, value));
  });
  byId("values").replaceChildren(...cells);
}

/** Polls until the page is closed. A job has the bus to itself. */
async function poll(): Promise<never> {
  let before: Readings = new Map();
  for (;;) {
    const { master, job } = state;
    const isLive = master && !job && field("live").checked;
    byId("values").classList.toggle("stale", !isLive);
    let note = job && master && field("live").checked ? "Paused while a job runs." : "";
    if (isLive) {
      const readings = await read(master).catch((error: unknown): Readings => {
        note = messageOf(error);
        return new Map();
      });
      show(readings, before);
      before = readings;
    }
    byId("live-note").textContent = note;
    await sleep(pageClock, PAUSE_MS);
  }
}

export function setUpRegisters(): void {
  addOptions("type", VALUE_TYPES);
  addOptions("order", BYTE_ORDERS);
  void poll();
}
