// The AEMT's clock runs.
import type { Node } from "../../../../lib/app/definition.js";
import { installTimer } from "../../../../lib/modules/timers.js";
import type { Behaviour } from "../../profiles/behaviour.js";

export const enum Register {
  Milliseconds = 0x2b,
  HourMinute = 0x2c,
  /** The month, three bits of weekday and five of day. */
  MonthDay = 0x2d,
  Year = 0x2e,
}

const SECOND = 1000;
const MINUTE = 60 * SECOND;

function daysIn(month: number, year: number): number {
  // The years count from 2000.
  if (month === 2) return year % 4 || (year && year % 100 === 0) ? 28 : 29;
  return 30 + ((month + (month >> 3)) & 1);
}

function nextDay(node: Node): void {
  const date = node.get("input", Register.MonthDay);
  const year = node.get("input", Register.Year);
  const weekday = (((date >> 5) & 7) % 7) + 1;
  const isLast = (date & 31) >= daysIn(date >> 8, year);
  const month = isLast ? ((date >> 8) % 12) + 1 : date >> 8;
  node.set("input", Register.MonthDay, (month << 8) | (weekday << 5) | (isLast ? 1 : (date & 31) + 1));
  if (isLast && month === 1) node.set("input", Register.Year, year + 1);
}

function tick(node: Node): void {
  const milliseconds = node.get("input", Register.Milliseconds) + SECOND;
  node.set("input", Register.Milliseconds, milliseconds % MINUTE);
  if (milliseconds < MINUTE) return;
  const time = node.get("input", Register.HourMinute);
  const minutes = ((time >> 8) * 60 + (time & 0xff) + 1) % (24 * 60);
  node.set("input", Register.HourMinute, (Math.floor(minutes / 60) << 8) | (minutes % 60));
  if (!minutes) nextDay(node);
}

export function createBehaviour(): Behaviour {
  return {
    start: function launch(node) {
      installTimer(() => tick(node), SECOND);
    },
  };
}
