import { Address } from "../../lib/modbus/protocol.js";
import type { Readings } from "../maps/points/point.js";
import { formatReading } from "../maps/points/values.js";
import type { Profile } from "../devices/profiles/profile.js";
import { jsonLine, printable } from "../base/text/format.js";

/** Prints a line for each point, or one JSON object for all. */
export function printReadings(
  { broadcast = Address.Broadcast }: Profile,
  address: number,
  readings: Readings,
  json: boolean | undefined,
  time?: string,
): void {
  const entries = Object.entries(readings);
  if (json) {
    const values = Object.fromEntries(entries.map(([name, { value }]) => [name, value]));
    const units = Object.fromEntries(entries.map(([name, { unit }]) => [name, unit]));
    return console.log(jsonLine({ address, values, units, time }));
  }
  const prefix = `${time ? `${time}  ` : ""}${address === broadcast ? "broadcast" : `node ${address}`}`;
  for (const [name, reading] of entries)
    console.log(`${prefix}  ${printable(name)}: ${formatReading(reading)}`);
}
