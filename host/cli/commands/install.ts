import { type Command, Option } from "commander";
import { createInterface } from "node:readline/promises";
import { type Board, boards } from "../../../boards/index.js";
import { Address } from "../../../lib/modbus/protocol.js";
import { UsageError } from "../../base/errors.js";
import { reserveUserFile, writeUserFile } from "../../base/files.js";
import { encodeImageFile } from "../../base/hex/formats.js";
import {
  consoleEngineOf,
  consoleLine,
  describeInstall,
  installOverConsole,
} from "../../nodes/install/install.js";
import { openTransport } from "../../compose.js";
import { loadBoard } from "../../build/resident/board-file.js";
import type { NodeOptions } from "../../build/resident/installation.js";
import {
  firstAppImage,
  installScript,
  prepareInstallation,
  preparePayload,
} from "../../build/resident/prepare.js";
import { summariseInstallation } from "../../build/resident/summary.js";
import { jsonLine } from "../../base/text/format.js";
import { addNodeOptions, nodeContents, type NodeFlags } from "../node-options.js";
import { baudRate, integer, interruption } from "../options.js";
import { ProgressLine } from "../progress.js";

interface InstallFlags extends Omit<NodeFlags, "board"> {
  board?: string;
  address?: number;
  port?: string;
  consoleBaud?: number;
  output?: string;
  appOutput?: string;
  erase?: boolean;
  json?: boolean;
}

type Contents = Omit<NodeOptions, "board">;

async function askToErase(what: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => terminal.once("close", () => resolve("")));
  const answer = await Promise.race([terminal.question(`Installing erases ${what}. Go on? [y/N] `), closed]);
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}

async function writeScript(path: string, options: NodeOptions, flags: InstallFlags): Promise<void> {
  const installation = await prepareInstallation(options);
  const { appOutput } = flags;
  const hasLooseApp = installation.board.engine === "jerryscript" && installation.writes.length > 0;
  if (hasLooseApp && appOutput === undefined)
    throw new UsageError("an embedder's script does not hold the first app: give --app-output FILE too");
  if (!hasLooseApp && appOutput !== undefined)
    throw new UsageError("--app-output is for the first --app of an embedder's node with a bootloader");
  const write = reserveUserFile(path);
  const script = await installScript(installation, flags);
  if (appOutput !== undefined)
    writeUserFile(appOutput, encodeImageFile(firstAppImage(installation), appOutput));
  // With a key in it, the script is as secret as the key.
  write(script, { mode: flags.key && 0o600 });
  const facts = { address: options.address || undefined, board: installation.board.name, file: path };
  console.log(flags.json ? jsonLine(facts) : `${path}: ${summariseInstallation(installation)}`);
}

async function installOnBoard(
  port: string,
  board: Board | undefined,
  contents: Contents,
  flags: InstallFlags,
): Promise<void> {
  if (/^(sim|modbus-tcp):/.test(port))
    throw new UsageError(`${port} is a bus; install needs the board's own console, such as its USB port`);
  // What the board cannot do is refused before the port is touched.
  if (board && consoleEngineOf(board)) await prepareInstallation({ ...contents, board });
  const transport = await openTransport(port, consoleLine(flags.consoleBaud));
  const progress = new ProgressLine();
  const result = await installOverConsole(transport, {
    board,
    payloadFor: (found) => preparePayload({ ...contents, board: found }),
    erase: flags.erase,
    mayErase: process.stdin.isTTY ? askToErase : undefined,
    baud: flags.consoleBaud,
    signal: interruption(),
    onLog: (text) => console.error(text),
    onProgress: (fraction) => progress.show(fraction, "writing and reading back"),
  }).finally(() => {
    progress.clear();
    return transport.close();
  });
  const { installation, ...facts } = result;
  const serial = facts.serialNumber ? `; serial number ${facts.serialNumber}` : "";
  console.log(
    flags.json
      ? jsonLine({ address: installation.address || undefined, board: installation.board.name, ...facts })
      : `${summariseInstallation(installation)}${serial}\n${describeInstall(result)}`,
  );
}

async function install(flags: InstallFlags): Promise<void> {
  const { port, output, address } = flags;
  if (port === undefined && output === undefined)
    throw new UsageError("give -p with the board's console, or -o to write a script");
  const board = flags.board === undefined ? undefined : await loadBoard(flags.board);
  const contents = { ...(await nodeContents(flags, board)), address };
  if (output === undefined) return installOnBoard(port as string, board, contents, flags);
  if (!board) throw new UsageError("a script is made for one kind of board: give --board");
  return writeScript(output, { ...contents, board }, flags);
}

export function define(command: Command): void {
  const names = boards.map(({ name }) => name).join(", ");
  command
    .option("--board <name>", `${names}, or a board file (default with -p: detected)`)
    .option(
      "-a, --address <address>",
      "the node's address, or none until commission gives it one (default: none)",
      (text) => (text === "none" ? Address.Broadcast : integer(1, Address.Highest)(text)),
    )
    .addOption(new Option("-p, --port <console>", "the board's console: its USB port").conflicts("output"))
    .option("--console-baud <rate>", "the console's rate (default: 115200, then 9600)", baudRate)
    .option("-o, --output <file>", "write a script for the board to run")
    .addOption(
      new Option(
        "--app-output <file>",
        "for embedded JerryScript, write the first app's flash: .hex, .s19 or .bin",
      ).conflicts("port"),
    )
    .option("--erase", "allow erasing what is on the board, and a node that is already installed just so")
    .option("--json", "print the result as JSON");
  addNodeOptions(command).action(install);
}
