// The options that say what goes onto a node, for `install` and `sim`.
import type { Command } from "commander";
import type { Board } from "../../boards/board.js";
import { loadImage } from "../compose.js";
import type { Wiring } from "../build/resident/boards.js";
import type { FunctionChoice } from "../build/resident/features.js";
import type { NodeOptions } from "../build/resident/installation.js";
import { lineSettings } from "../bus/transport/line.js";
import { showingWarnings } from "./app-options.js";
import {
  addLineOptions,
  integer,
  keyOption,
  type LineFlags,
  listOf,
  type UpdateFlags,
  updateFunctionOption,
} from "./options.js";

export interface NodeFlags extends LineFlags, UpdateFlags, Omit<Wiring, "driverEnable"> {
  board: string;
  app?: string;
  de?: string;
  functions?: FunctionChoice;
  bootloader: boolean;
  echo?: boolean;
  silence?: number;
}

export function parseFunctions(text: string): FunctionChoice {
  return text === "all" ? text : listOf(integer(1, 127))(text);
}

export function addNodeOptions(command: Command): Command {
  command
    .option("--app <file>", "the first app: its source or its image")
    .addOption(keyOption("run only images signed with this key"))
    .option("--functions <list>", "the function codes to build in, or all", parseFunctions)
    .option("--no-bootloader", "leave the updater out, and fix the app")
    .addOption(updateFunctionOption())
    .optionsGroup("Wiring:")
    .option("--uart <name>", "the UART of the bus, or on espruino-linux its device")
    .option("--tx <pin>", "the pin to the transceiver's DI")
    .option("--rx <pin>", "the pin from its RO")
    .option("--de <pin>", "the driver-enable pin, or none")
    .option("--console <device>", "where the JavaScript console is pinned, or none")
    .option("--echo", "the node hears what it sends")
    .option(
      "--silence <ms>",
      "the pause that ends a frame, if the bus makes pauses inside frames",
      integer(0, 255),
    );
  return addLineOptions(command);
}

/** All but the board, which `install` may have to detect first. */
export async function nodeContents(
  flags: Omit<NodeFlags, "board">,
  board: Board | undefined,
): Promise<Omit<NodeOptions, "address" | "board">> {
  const { key, functions, bootloader, updateFunction, uart, tx, rx, console } = flags;
  const app =
    flags.app === undefined
      ? undefined
      : showingWarnings(await loadImage(flags.app, { key, board, config: false }));
  const wiring = { uart, tx, rx, console, driverEnable: flags.de };
  return {
    app,
    key,
    functions,
    bootloader,
    updateFunction,
    ...wiring,
    line: lineSettings(flags),
    echoes: flags.echo,
    silenceMs: flags.silence,
  };
}
