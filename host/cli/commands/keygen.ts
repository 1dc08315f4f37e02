import type { Command } from "commander";
import { writeFileSync } from "node:fs";
import { formatKey, generateKey } from "../../build/image/key.js";
import { fileError } from "../../base/files.js";

function keygen({ output }: { output: string }): void {
  try {
    // Never over an old key: without it, its nodes could not be updated again.
    writeFileSync(output, formatKey(generateKey()), { flag: "wx", mode: 0o600 });
  } catch (error) {
    throw fileError("write", output, error);
  }
  console.log(
    `${output}: a new key. Keep it secret, and keep a copy: nodes installed with it take no update without it.`,
  );
}

export function define(command: Command): void {
  command.requiredOption("-o, --output <file>", "the file to create").action(keygen);
}
