import { findBoard } from "./boards.js";
import { buildInstaller, buildResident } from "./build.js";
import { type Installation, type NodeOptions, type Payload, planInstallation } from "./installation.js";
import { installStatements, type ScriptOptions } from "./script.js";

/** Compiles the resident that these options call for, and works out all that goes into the node's flash. */
export async function prepareInstallation(options: NodeOptions): Promise<Installation> {
  const resident = await buildResident({
    board: findBoard(options.board),
    mode: options.line?.mode ?? "rtu",
    keyed: options.key !== undefined,
    bootloader: options.bootloader ?? true,
    functions: options.functions,
  });
  return planInstallation(resident, options);
}

/** What `installOverConsole` puts on a board. */
export async function preparePayload(options: NodeOptions): Promise<Payload> {
  return { installation: await prepareInstallation(options), installer: await buildInstaller() };
}

/** A script that installs and starts the resident when the board runs it. */
export async function installScript(installation: Installation, options?: ScriptOptions): Promise<string> {
  const { board, address } = installation;
  const title = `// Installs multidrop on a ${board.title} as node ${address}. Send it to the board's RAM, not to its flash.`;
  return [title, ...installStatements(await buildInstaller(), installation, options), ""].join("\n");
}
