import { BootloaderClient } from "../../../../host/devices/bootloaders/client.js";
import { parsePart } from "../../../../host/devices/bootloaders/part-file.js";
import { partNamed } from "../../../../host/devices/bootloaders/parts.js";
import { SparseImage } from "../../../../host/base/hex/image.js";
import { BootloaderSimulation } from "../../../../host/devices/bootloaders/model/simulation.js";
import { seededRandom } from "../../../../host/sim/random.js";
import { bytes, hex } from "../../../support/bytes.js";

export const customPart = (fields) => parsePart(JSON.stringify(fields), "part.json");

/** An image of `{ address: hex digits or bytes }`. */
export function imageOf(pieces) {
  const piece = ([address, data]) =>
    SparseImage.of(Number(address), typeof data === "string" ? bytes(data) : data);
  return SparseImage.merge(Object.entries(pieces).map(piece));
}

/** Random bytes that are also valid 14-bit words. */
export function code(length, seed = 1) {
  const random = seededRandom(seed);
  return Uint8Array.from({ length }, (_, at) => random() * (at % 2 ? 0x3f : 0x100));
}

/** A simulated device, a client for it, and a record of the wire. */
export function rig(protocol, { part, client: options, adapter, ...setup } = {}) {
  part = typeof part === "string" ? partNamed(part) : part;
  const simulation = new BootloaderSimulation(protocol, { part, ...setup });
  const { bus, devices } = simulation;
  const transport = simulation.connect(adapter);
  const [sent, heard] = [[], []];
  bus.onTransmission = ({ from, bytes }) => (from === transport ? sent : heard).push(hex(bytes));
  return {
    simulation,
    bus,
    transport,
    sent,
    device: devices[0],
    client: new BootloaderClient(transport, protocol, { part, ...options }),
    at: (address, length) => hex(devices[0].chip.read(address, length)),
    /** Puts bytes on the wire, and gives all that comes back. */
    exchange(request) {
      heard.length = 0;
      bus.transmit(transport, bytes(request));
      bus.clock.advance(3000);
      return heard.join(" ");
    },
  };
}

export async function failureOf(promise) {
  const error = await promise.then(
    () => undefined,
    (error) => error,
  );
  if (!error) throw new Error("it did not fail");
  return `${error.name}: ${error.message}`;
}

export const stepsOf = ({ steps }, ...actions) =>
  steps
    .filter(({ action }) => actions.length === 0 || actions.includes(action))
    .map(({ action, memory, start, end }) => `${action} ${memory} ${start.toString(16)}-${end.toString(16)}`);
