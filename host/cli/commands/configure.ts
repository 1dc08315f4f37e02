import type { Command } from "commander";
import { Address } from "../../../lib/modbus/protocol.js";
import { UsageError } from "../../errors.js";
import { configure } from "../../flasher/configure.js";
import type { ParityName } from "../../transport/line.js";
import {
  addBusOptions,
  baudRate,
  type BusFlags,
  integer,
  keyOption,
  oneOf,
  PARITIES,
  type UpdateFlags,
  updateFunctionOption,
  withMaster,
} from "../options.js";
import { printResults } from "../output.js";

interface ConfigureFlags extends BusFlags, UpdateFlags {
  newAddress?: number;
  newBaud?: number;
  newParity?: ParityName;
}

async function run(flags: ConfigureFlags): Promise<void> {
  const settings = { address: flags.newAddress, baud: flags.newBaud, parity: flags.newParity };
  if (!Object.values(settings).some(Boolean))
    throw new UsageError("give --new-address, --new-baud or --new-parity");
  await withMaster(flags, async (master, signal) =>
    printResults(await configure(master, flags.address, settings, { ...flags, signal }), flags.json),
  );
}

export function register(program: Command): void {
  addBusOptions(
    program.command("configure").description("change nodes' address, baud rate or parity over the bus"),
  )
    .option("--new-address <address>", "for one node", integer(1, Address.Highest))
    .option("--new-baud <rate>", "for every listed node", baudRate)
    .option("--new-parity <parity>", "none, even or odd", oneOf(PARITIES))
    .addOption(keyOption("needed for nodes with a key"))
    .addOption(updateFunctionOption())
    .action(run);
}
