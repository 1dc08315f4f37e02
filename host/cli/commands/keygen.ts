import type { Command } from "commander";
import { formatKey, generateKey } from "../../build/image/key.js";
import { writeUserFile } from "../../base/files.js";

function keygen({ output }: { output: string }): void {
  writeUserFile(output, formatKey(generateKey()), { isNew: true, mode: 0o600 });
  console.log(
    `${output}: a new key. Keep it secret, and keep a copy: nodes installed with it take no update without it.`,
  );
}

export function define(command: Command): void {
  command.requiredOption("-o, --output <file>", "the file to create").action(keygen);
}
