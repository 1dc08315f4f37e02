import { Command } from "commander";
import { manifest } from "../base/package-path.js";
import { commands } from "./commands/index.js";

function examplesOf(names: readonly string[]): string {
  const lines = names
    .filter((name) => commands[name].example)
    .map((name) => `  multidrop ${name} ${commands[name].example}`);
  return `\nExample${lines.length > 1 ? "s" : ""}:\n${lines.join("\n")}`;
}

/** The command line's parser. It lists every command, and knows the arguments and options of the one in `args`. */
export async function createProgram(args: readonly string[]): Promise<Command> {
  const { description, version } = manifest();
  const program = new Command("multidrop")
    .description(description)
    .version(version)
    .showHelpAfterError("(add --help for usage)")
    .exitOverride();
  const asked = args.find((word) => !word.startsWith("-") && word !== "help");
  for (const [name, { group, description, example, load }] of Object.entries(commands)) {
    const command = program.command(name).description(description).helpGroup(group);
    if (example) command.addHelpText("after", examplesOf([name]));
    if (name !== asked) continue;
    (await load()).define(command);
    (await import("./config.js")).useConfig(program);
  }
  return program
    .commandsGroup("Help:")
    .helpCommand(true)
    .addHelpText("after", examplesOf(Object.keys(commands)));
}
