import type { Command } from "commander";
import { selectPoints } from "../../maps/points/find.js";
import type { PointValue } from "../../maps/points/point.js";
import { csvLine } from "../../base/text/format.js";
import { askEach } from "../output.js";
import { addPollOptions, createTimeStamps, isPolling, poll, type PollFlags } from "../polling.js";
import {
  addDeviceOptions,
  addressesOf,
  type DeviceFlags,
  openProfile,
  withConnection,
} from "../profile-options.js";
import { printReadings } from "../readings.js";

function csvCell(value: PointValue): string | number | bigint {
  if (typeof value === "object") return value?.join(" ") ?? "";
  return typeof value === "boolean" ? Number(value) : value;
}

async function get(patterns: string[], flags: DeviceFlags & PollFlags): Promise<void> {
  const profile = await openProfile(flags.profile, flags.option);
  const names = selectPoints(profile, patterns);
  const addresses = addressesOf(profile, flags.address);
  await withConnection(profile, flags, async (connection, { clock }, signal) => {
    const now = createTimeStamps(clock);
    if (flags.csv) console.log(csvLine(["time", "address", ...names]));
    await poll(flags, clock, signal, () =>
      askEach(addresses, flags.json, async (address) => {
        const readings = await connection.read(address, names, { signal });
        if (flags.csv)
          console.log(csvLine([now(), address, ...names.map((name) => csvCell(readings[name].value))]));
        else printReadings(profile, address, readings, flags.json, isPolling(flags) ? now() : undefined);
      }),
    );
  });
}

export function define(command: Command): void {
  command.argument("[point...]", "names, in which * stands for anything (default: all)");
  addPollOptions(addDeviceOptions(command)).action(get);
}
