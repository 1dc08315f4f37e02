import type { Command } from "commander";
import { addBootloaderOptions, addChangeOptions } from "../bootloader-options.js";
import { type BootloaderFlags, withBootloaders } from "../bootloader-run.js";
import { addBusOptions, addressOption } from "../options.js";

export function register(program: Command): void {
  const command = program
    .command("erase")
    .description("erase the application of devices with a vendor's bootloader");
  addChangeOptions(addBootloaderOptions(addBusOptions(command, addressOption()), true))
    .option("--eeprom", "erase the EEPROM too")
    .action((flags: BootloaderFlags) =>
      withBootloaders(command, flags, (each) => each((client, address) => client.erase(address, flags))),
    );
}
