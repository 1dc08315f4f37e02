import type { Command } from "commander";
import { boards } from "../../../boards/index.js";
import { Address } from "../../../lib/modbus/protocol.js";
import { writeUserFile } from "../../files.js";
import { summarise } from "../../resident/summary.js";
import { installScript, prepareInstallation } from "../../resident/prepare.js";
import { addNodeOptions, type NodeFlags, nodeOptions } from "../node-options.js";
import { integer } from "../options.js";

interface InstallFlags extends NodeFlags {
  address: number;
  output: string;
  erase?: boolean;
}

async function install(flags: InstallFlags): Promise<void> {
  const installation = await prepareInstallation({ ...(await nodeOptions(flags)), address: flags.address });
  // With a key in it, the script is as secret as the key.
  writeUserFile(flags.output, await installScript(installation, flags), flags.key && 0o600);
  console.log(`${flags.output}: ${summarise(installation)}`);
}

export function register(program: Command): void {
  const command = program
    .command("install")
    .description("put the resident on a board")
    .requiredOption("--board <name>", boards.map(({ name }) => name).join(", "))
    .requiredOption("-a, --address <address>", "the node's address", integer(1, Address.Highest))
    .requiredOption("-o, --output <file>", "write a script that installs it when the board runs it")
    .option("--erase", "allow erasing the files on the board, and a node that is already installed just so");
  addNodeOptions(command).action(install);
}
