import type { Command } from "commander";
import { resolve } from "node:path";
import type { ImageOptions } from "../../build/image/image.js";
import { buildImage } from "../../compose.js";
import { UsageError } from "../../base/errors.js";
import { writeUserFile } from "../../base/files.js";
import { jsonLine } from "../../base/text/format.js";
import { keyOption } from "../options.js";

async function build(app: string, flags: ImageOptions & { output: string; json?: boolean }): Promise<void> {
  const { name, version, bytes, keyId, files } = await buildImage(app, flags);
  if (files.includes(resolve(flags.output)))
    throw new UsageError(`${flags.output} is part of the app; write the image elsewhere`);
  writeUserFile(flags.output, bytes);
  const signed = keyId !== undefined;
  const text = `${flags.output}: ${name} ${version}, ${bytes.length} bytes${signed ? ", signed" : ""}`;
  console.log(
    flags.json ? jsonLine({ file: flags.output, name, version, size: bytes.length, signed }) : text,
  );
}

export function define(command: Command): void {
  command
    .argument("<app>", "the app's .ts or .js file")
    .requiredOption("-o, --output <image>", "the file to write")
    .addOption(keyOption("sign the image with this key"))
    .option("--final", "once it is confirmed, only the key holder may roll it back")
    .option("--json", "print the result as JSON")
    .action(build);
}
