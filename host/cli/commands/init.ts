import type { Command } from "commander";
import { initApp, type InitOptions } from "../../init/init.js";
import { DEFAULT_BOARD } from "../../sim/simulation.js";
import { addLineOptions, portOption } from "../options.js";

async function init(folder: string, flags: InitOptions): Promise<void> {
  const { written, kept } = await initApp(folder, flags);
  console.log(
    `${folder}: wrote ${written.join(", ")}${kept.length > 0 ? `; kept your ${kept.join(", ")}` : ""}`,
  );
  console.error('in that folder, "npm test" runs app.ts on a simulated board');
}

export function register(program: Command): void {
  const command = program
    .command("init")
    .description("make a folder with an app, its types, a test and a config file")
    .argument("[folder]", "it may exist already", ".")
    .option(
      "--board <name>",
      `a board or a board file (default for the types and the test: ${DEFAULT_BOARD})`,
    )
    .addOption(portOption());
  addLineOptions(command).action(init);
}
