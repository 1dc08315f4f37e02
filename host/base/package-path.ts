import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

// This file is two folders below the package's root as source, and three once compiled.
const parent = join(fileURLToPath(import.meta.url), "../../..");
const root = existsSync(join(parent, "package.json")) ? parent : dirname(parent);

/** The path of a file that ships with the package, such as the firmware's source. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}

export function manifest(): { version: string; description: string } {
  return JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
}
