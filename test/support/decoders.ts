// T42 and T45 stand-ins, each on a line of its own, and their streams.
import { ResponderStation } from "../../host/devices/protocols/station.js";
import { MODELS } from "../../host/devices/instruments/t4x/frames.js";
import { T4xLink } from "../../host/devices/instruments/t4x/link.js";
import { T4xSource } from "../../host/devices/instruments/t4x/source.js";
import { T4xStandIn } from "../../host/devices/instruments/t4x/stand-in.js";
import { record } from "../../host/devices/instruments/torque/record.js";
import { DEFAULT_RIG } from "../../host/devices/instruments/torque/rig.js";
import { Bus, BusTransport } from "../../host/index-sim.js";
import { lineSettings } from "../../host/bus/transport/line.js";

/** Each measurement is 0.1 Nm more than the last, up to 300 Nm, so that no sample can go missing unseen. */
export const RAMP = { ...DEFAULT_RIG, value: (seconds) => (Math.floor(seconds * 5000 + 0.371) % 3000) / 10 };

/** `rate` is how fast the decoder's crystal runs. */
export function decoder(
  name,
  { baud = 115200, rig = RAMP, clock, rate = 1, hostFaults, faults, ...options } = {},
) {
  const bus = Object.assign(new Bus(), clock && { clock });
  const line = lineSettings({ baud, parity: "none" });
  const own = { now: () => bus.clock.now() * rate, at: (time, task) => bus.clock.at(time / rate, task) };
  const device = new T4xStandIn(MODELS[name], own, rig);
  new ResponderStation(bus, name, line, device, faults);
  const transport = new BusTransport(bus, line, { faults: hostFaults, chunks: { bytes: 512, ms: 2 } });
  const open = () => new T4xLink(transport, MODELS[name]);
  return { bus, device, transport, open, source: () => new T4xSource(open(), options) };
}

/** Records, and returns each decoder's events with their tally. */
export async function capture(sources, options) {
  const events = sources.map(() => []);
  const onEvent = (index, event) => events[index].push({ ...event, heardAt: options.clock.now() });
  const tallies = await record(sources, { onEvent }, options);
  return events.map((list, index) => ({
    ...tallies[index],
    of: (kind) => list.filter((event) => event.kind === kind),
    values: list.flatMap((event) => event.values ?? []),
  }));
}

/** How many of the ramp's steps are missing between these values. */
export function missingSteps(values) {
  return values
    .slice(1)
    .reduce((sum, value, index) => sum + ((Math.round((value - values[index]) * 10) + 2999) % 3000), 0);
}
