import { parseAddressList } from "../base/address-list.js";
import { packagePath } from "../base/package-path.js";
import type { LineSettings } from "../bus/transport/line.js";
import type { Transport } from "../bus/transport/transport.js";
import { simulate } from "./simulation.js";

/** What simulated nodes run when no app is named. */
export const DEFAULT_APP = packagePath("firmware/examples/counter.ts");

/** An address list in which `20x1` also means twenty nodes with address 1, and `20x0` twenty with none. */
export function parseSimulatedAddresses(text: string): number[] {
  const parts = text.split(",");
  const batchOf = (part: string): RegExpExecArray | null => /^\s*([1-9]\d{0,2})x(\d+)\s*$/.exec(part);
  const plain = parts.filter((part) => !batchOf(part));
  const batches = parts.flatMap((part) => {
    const [, count, address] = batchOf(part) ?? [];
    return count ? new Array<number>(Number(count)).fill(parseAddressList(address, 0)[0]) : [];
  });
  return [...(plain.length > 0 ? parseAddressList(plain.join()) : []), ...batches];
}

/** Opens `sim:LIST`: a bus of default nodes that lives as long as the transport. */
export async function openSimulatedPort(port: string, line: LineSettings): Promise<Transport> {
  const addresses = parseSimulatedAddresses(port.slice("sim:".length) || "1");
  const simulation = await simulate({ addresses, line, app: DEFAULT_APP });
  return simulation.connect({ name: port });
}
