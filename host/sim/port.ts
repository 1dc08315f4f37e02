import { parseAddressList } from "../base/address-list.js";
import { packagePath } from "../base/package-path.js";
import type { LineSettings } from "../bus/transport/line.js";
import type { Transport } from "../bus/transport/transport.js";
import { simulate } from "./simulation.js";

/** What simulated nodes run when no app is named. */
export const DEFAULT_APP = packagePath("firmware/examples/counter.ts");

/** Opens `sim:LIST`: a bus of default nodes that lives as long as the transport. */
export async function openSimulatedPort(port: string, line: LineSettings): Promise<Transport> {
  const addresses = parseAddressList(port.slice("sim:".length) || "1");
  const simulation = await simulate({ addresses, line, app: DEFAULT_APP });
  return simulation.connect({ name: port });
}
