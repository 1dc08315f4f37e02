import type { Command } from "commander";
import type { ImageOptions } from "../../build/image/image.js";
import { UsageError } from "../../base/errors.js";
import { writeUserFile } from "../../base/files.js";
import { keyOption } from "../options.js";
import {
  openProfile,
  type ProfileFlags,
  profileOption,
  settingsOption,
  startingValues,
  startingValuesOption,
} from "../profile-options.js";

async function build(flags: ProfileFlags & ImageOptions & { output: string }): Promise<void> {
  const profile = await openProfile(flags.profile, flags.option);
  if (!profile.buildStandIn)
    throw new UsageError(`the stand-in of ${profile.name} runs only in the simulator`);
  const { name, version, bytes } = await profile.buildStandIn(startingValues(profile, flags.set), flags);
  writeUserFile(flags.output, bytes);
  console.log(`${flags.output}: ${name} ${version}, ${bytes.length} bytes`);
}

export function define(command: Command): void {
  command
    .addOption(profileOption().makeOptionMandatory())
    .addOption(settingsOption())
    .addOption(startingValuesOption())
    .requiredOption("-o, --output <image>", "the file to write")
    .addOption(keyOption("sign the image with this key"))
    .action(build);
}
