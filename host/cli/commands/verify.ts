import type { Command } from "commander";
import { boardOption } from "../app-options.js";
import { verify } from "../../nodes/flasher/verify.js";
import { addBootloaderOptions, addFileOptions, checkOwnNodeOptions } from "../bootloader-options.js";
import { advising, type BootloaderFlags, loadMergedImage, withBootloaders } from "../bootloader-run.js";
import { addressOption } from "../options.js";
import {
  addUpdateOptions,
  FILE_DESCRIPTION,
  loadApp,
  runOnNodes,
  type UpdateCommandFlags,
} from "../update-command.js";

async function verifyNodes(
  file: string,
  flags: UpdateCommandFlags & { final?: boolean },
  command: Command,
): Promise<void> {
  checkOwnNodeOptions(command);
  const image = await loadApp(file, flags);
  await runOnNodes(flags, (master, addresses, options) => verify(master, image, addresses, options));
}

function verifyDevices(file: string, flags: BootloaderFlags, command: Command): Promise<void> {
  const firmware = loadMergedImage(file, flags.from);
  return withBootloaders(command, flags, (each) =>
    each((client, address) => client.verify(address, firmware.image, flags).catch(advising(firmware))),
  );
}

export function define(command: Command): void {
  command.argument("<file>", FILE_DESCRIPTION);
  addUpdateOptions(command, "the key that the app was flashed with", addressOption())
    .addOption(boardOption())
    .option("--final", "as for build");
  addFileOptions(addBootloaderOptions(command));
  command.action((file, flags) => (flags.protocol ? verifyDevices : verifyNodes)(file, flags, command));
}
