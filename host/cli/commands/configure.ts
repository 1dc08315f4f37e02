import type { Command } from "commander";
import { Address } from "../../../lib/modbus/protocol.js";
import { UsageError } from "../../base/errors.js";
import { configure } from "../../nodes/flasher/configure.js";
import type { ParityName } from "../../bus/transport/line.js";
import { baudRate, integer, oneOf, PARITIES } from "../options.js";
import { addUpdateOptions, runOnNodes, type UpdateCommandFlags } from "../update-command.js";

interface ConfigureFlags extends UpdateCommandFlags {
  newAddress?: number;
  newBaud?: number;
  newParity?: ParityName;
}

async function run(flags: ConfigureFlags): Promise<void> {
  const settings = { address: flags.newAddress, baud: flags.newBaud, parity: flags.newParity };
  if (!Object.values(settings).some(Boolean))
    throw new UsageError("give --new-address, --new-baud or --new-parity");
  await runOnNodes(flags, (master, addresses, options) => configure(master, addresses, settings, options));
}

export function define(command: Command): void {
  addUpdateOptions(command, "needed for nodes with a key")
    .option("--new-address <address>", "for one node", integer(1, Address.Highest))
    .option("--new-baud <rate>", "for every listed node", baudRate)
    .option("--new-parity <parity>", "none, even or odd", oneOf(PARITIES))
    .action(run);
}
