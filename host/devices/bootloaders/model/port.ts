import { parseAddressList } from "../../../base/address-list.js";
import type { ProtocolName } from "../parts.js";
import type { Transport } from "../../../bus/transport/transport.js";
import { BootloaderSimulation, type BootloaderSimulationOptions } from "./simulation.js";

/** Opens `sim:LIST`: blank devices that live as long as the transport. Without a list, they are those of `options`. */
export function openSimulatedBootloaders(
  port: string,
  protocol: ProtocolName,
  options: BootloaderSimulationOptions,
): Transport {
  const list = port.slice("sim:".length);
  const addresses = list ? parseAddressList(list) : options.addresses;
  return new BootloaderSimulation(protocol, { ...options, addresses }).connect({ name: port });
}
