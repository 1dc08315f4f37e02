// A stream as CSV, with a row for each value.
import { describeMessage } from "./messages.js";
import type { Sensor } from "./sensor.js";
import { csvLine } from "../../../base/text/format.js";
import type { StreamEvent } from "./samples.js";

export const CSV_HEADER = "time,decoder,quantity,value,unit\n";

const UNITS = { speed: "rpm", temperature: "°C" };

/** `decoder` counts from 1. Times are in seconds, to the microsecond. */
export function csvRows(decoder: number, sensor: Sensor, event: StreamEvent): string {
  const row = (quantity: string, value: string | number, unit = ""): string =>
    `${event.time.toFixed(6)},${csvLine([decoder, quantity, value, unit])}\n`;
  if (event.kind === "lost") return row("lost", event.samples, "samples");
  if (event.kind === "message") return row("message", describeMessage(event.code));
  if (event.kind !== "samples") return row(event.kind, event.value, UNITS[event.kind]);
  const [before, after] = [csvLine([decoder, sensor.quantity]), csvLine([sensor.unit])];
  return event.values
    .map(
      (value, index) => `${(event.time + index * event.interval).toFixed(6)},${before},${value},${after}\n`,
    )
    .join("");
}
