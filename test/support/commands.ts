import { Command } from "commander";
import { guardingFiles } from "../../host/base/file-guard.js";
import { commands } from "../../host/cli/commands/index.js";

/**
 * Runs a command in this process, which is seconds quicker than `runCli`, and so only one at a time. An error that
 * `main` would print is given as `error`.
 */
export async function runCommand(args, { cwd }) {
  const program = new Command().exitOverride();
  (await commands[args[0]].load()).define(program.command(args[0]));
  const result = { stdout: "", stderr: "" };
  const [{ log, error }, home] = [console, process.cwd()];
  console.log = (text) => (result.stdout += `${text}\n`);
  console.error = (text) => (result.stderr += `${text}\n`);
  process.chdir(cwd);
  try {
    await guardingFiles(() => program.parseAsync(args, { from: "user" }));
    return { ...result, status: process.exitCode ?? 0 };
  } catch (thrown) {
    return { ...result, error: `${thrown.name}: ${thrown.message}` };
  } finally {
    Object.assign(console, { log, error });
    process.chdir(home);
    process.exitCode = undefined;
    process.removeAllListeners("SIGINT").removeAllListeners("SIGTERM");
  }
}
