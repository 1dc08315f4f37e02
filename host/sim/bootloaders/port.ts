import { parseAddressList } from "../../address-list.js";
import type { Part } from "../../bootloaders/part.js";
import type { ProtocolName } from "../../bootloaders/parts.js";
import type { LineSettings } from "../../transport/line.js";
import type { Transport } from "../../transport/transport.js";
import { BootloaderSimulation } from "./simulation.js";

/** Opens `sim:LIST`: blank devices that live as long as the transport. */
export function openSimulatedBootloaders(
  port: string,
  protocol: ProtocolName,
  line: LineSettings,
  part?: Part,
): Transport {
  const addresses = parseAddressList(port.slice("sim:".length) || "1");
  return new BootloaderSimulation(protocol, { addresses, line, part }).connect({ name: port });
}
