// Finds a profile by its name, or reads it from a user's map.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { UsageError } from "../errors.js";
import { readUserFile } from "../files.js";
import { printable } from "../text/format.js";
import { builtIn } from "./built-in.js";
import type { Profile, Settings } from "./profile.js";
import { settle } from "./settings.js";

/** A built-in name comes before a file of that name, which `./` reaches. */
export function locateProfile(reference: string, folder?: string): { location: string; isFile: boolean } {
  const name = reference.toLowerCase();
  if (Object.hasOwn(builtIn, name)) return { location: name, isFile: false };
  const location = folder === undefined ? reference : resolve(folder, reference);
  if (/[./\\]/.test(reference) || existsSync(location)) return { location, isFile: true };
  throw new UsageError(
    printable(
      `there is no profile "${reference}"; give a .json or .csv file, or one of ${Object.keys(builtIn).join(", ")}`,
    ),
  );
}

/** `reference` is the name of a built-in profile, or the path of a map in JSON or CSV. */
export async function loadProfile(reference: string, settings: Settings = {}): Promise<Profile> {
  const { location, isFile } = locateProfile(reference);
  if (isFile)
    return (await import("./from-file.js")).profileFromFile(readUserFile(location), location, settings);
  const definition = await builtIn[location]();
  return definition.create(settle(location, definition.options, settings));
}
