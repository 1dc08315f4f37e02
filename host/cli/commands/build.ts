import type { Command } from "commander";
import { sizesByModule } from "../../build/image/sizes.js";
import { loadBoard } from "../../build/resident/board-file.js";
import { DEFAULT_BOARD } from "../../build/resident/boards.js";
import { planLargestApp } from "../../build/resident/prepare.js";
import { buildImage } from "../../compose.js";
import { writeUserFile } from "../../base/files.js";
import { jsonLine } from "../../base/text/format.js";
import { type AppFlags, boardOption, showingWarnings } from "../app-options.js";
import { keyOption } from "../options.js";

interface BuildFlags extends AppFlags {
  output: string;
  sizes?: boolean;
  json?: boolean;
}

function describeFit(size: number, room: number, board: string): string {
  if (size > room) return `that is ${size - room} too many for ${board}, whose slot takes ${room}`;
  return `that is ${Math.ceil((100 * size) / room)}% of the ${room} that a slot of ${board} takes`;
}

async function build(app: string, flags: BuildFlags): Promise<void> {
  const image = showingWarnings(await buildImage(app, flags));
  const { name, version, bytes, keyId } = image;
  const board = image.board ?? (await loadBoard(DEFAULT_BOARD));
  const room = await planLargestApp(board, flags.key);
  writeUserFile(flags.output, bytes);
  const signed = keyId !== undefined;
  const modules = flags.sizes ? sizesByModule(image) : undefined;
  if (flags.json)
    return console.log(
      jsonLine({
        file: flags.output,
        name,
        version,
        size: bytes.length,
        signed,
        board: board.name,
        room,
        modules,
      }),
    );
  console.log(`${flags.output}: ${name} ${version}, ${bytes.length} bytes${signed ? ", signed" : ""}`);
  if (room) console.log(describeFit(bytes.length, room, board.name));
  for (const { module, size } of modules ?? []) console.log(`${String(size).padStart(6)}  ${module}`);
}

export function define(command: Command): void {
  command
    .argument("<app>", "the app's .ts or .js file")
    .requiredOption("-o, --output <image>", "the file to write")
    .addOption(boardOption())
    .addOption(keyOption("sign the image with this key"))
    .option("--final", "once it is confirmed, only the key holder may roll it back")
    .option("--sizes", "list the bytes that each module takes")
    .option("--json", "print the result as JSON")
    .action(build);
}
