import type { Command } from "commander";
import { addBootloaderOptions, addChangeOptions } from "../bootloader-options.js";
import { type BootloaderFlags, withBootloaders } from "../bootloader-run.js";
import { addBusOptions, addressOption } from "../options.js";

export function define(command: Command): void {
  addChangeOptions(addBootloaderOptions(addBusOptions(command, addressOption()), true))
    .option("--eeprom", "erase the EEPROM too")
    .action((flags: BootloaderFlags) =>
      withBootloaders(command, flags, (each) => each((client, address) => client.erase(address, flags))),
    );
}
