// A simulated line with stand-ins of another protocol on it.
import { createDecoder } from "../../host/bus/monitor/decoder.js";
import { Dialogue } from "../../host/devices/protocols/dialogue.js";
import { ResponderStation } from "../../host/devices/protocols/station.js";
import { Bus, BusTransport } from "../../host/index-sim.js";
import { lineSettings } from "../../host/bus/transport/line.js";
import { bytes, hex } from "./bytes.js";

/** Records what is sent on a bus, in hex. */
export function tap(bus) {
  const wire = [];
  bus.onTransmission = (transmission) => wire.push(hex(transmission.bytes));
  return wire;
}

/** `create` gets the bus and returns its responders. */
export function bench(create, { baud = 115200, faults, hostFaults, seed, chunks, gap, ...options } = {}) {
  const bus = new Bus(seed);
  const line = lineSettings({ baud, parity: "none" });
  const devices = create(bus);
  devices.forEach((device, index) => new ResponderStation(bus, `device ${index}`, line, device, faults));
  const transport = new BusTransport(bus, line, { faults: hostFaults, chunks });
  return { bus, devices, transport, wire: tap(bus), dialogue: new Dialogue(transport, options, gap) };
}

/** A device that knows only these replies, by request. A list is given one at a time. */
export function scripted(replies) {
  return {
    measure: (heard) => heard.length,
    answer(request) {
      const entry = replies[hex(request)];
      const reply = Array.isArray(entry) ? entry.shift() : entry;
      return reply && bytes(reply);
    },
  };
}

/** Sends raw bytes, and returns in hex what came back within 100 ms. */
export function exchange({ bus, transport }, request) {
  const heard = [];
  const unsubscribe = transport.subscribe({ data: (chunk) => heard.push(...chunk), lost() {} });
  const end = bus.transmit(transport, typeof request === "string" ? bytes(request) : request);
  bus.clock.advance(end - bus.clock.now() + 100);
  unsubscribe();
  return hex(heard);
}

/** What a monitor makes of these frames when they come with no silence between them, `step` bytes at a time. */
export function overhear(dialect, frames, step = 1) {
  const lines = [];
  const print = ({ kind, address, text }) =>
    lines.push([kind, address, text].filter((part) => part !== undefined).join(" "));
  const decoder = createDecoder("rtu", print, { dialect });
  const all = bytes(frames.join(" "));
  for (let at = 0; at < all.length; at += step) decoder.push(all.subarray(at, at + step));
  decoder.settle();
  return lines;
}

/** The error that a promise rejects with. */
export function failure(promise) {
  return promise.then(
    () => Promise.reject(new Error("it did not fail")),
    (error) => error,
  );
}
