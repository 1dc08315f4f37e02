// Compiles a resident. Its entry file is written here, naming only the parts asked for; the bundler drops the rest.
import type { Board } from "../../boards/board.js";
import { bundle } from "../compiler/bundle.js";
import { UsageError } from "../errors.js";
import { packagePath } from "../package-path.js";
import { type Export, type FunctionChoice, links, modulesFor } from "./features.js";

export interface ResidentFeatures {
  board: Board;
  mode: "rtu" | "ascii";
  keyed: boolean;
  bootloader: boolean;
  functions?: FunctionChoice;
}

/** Imports an export into the entry file, and returns its name there. */
type Use = (file: string, name: string) => string;

/** By entry source. */
const built = new Map<string, string>();

const ESPRUINO = "firmware/ports/espruino.ts";

function kernelSource({ kernel }: Board, use: Use): string {
  if (kernel === "thumb") return `${use("firmware/kernels/thumb.ts", "createThumbKernel")}()`;
  const crcs = "lib/crc/modbus.ts";
  const crc =
    kernel === "bitwise"
      ? use(crcs, "modbusCrcBitwise")
      : `${use(crcs, kernel === "nibble" ? "createModbusCrcByNibble" : "createModbusCrcByByte")}()`;
  return `${use("firmware/kernels/espruino.ts", "createEspruinoKernel")}(${crc})`;
}

function systemSource({ kernel }: Board, use: Use): string {
  return `${use(ESPRUINO, "createEspruinoSystem")}(config${kernel === "thumb" ? ", blocks.crc32" : ""})`;
}

function blocksSource({ kernel }: Board, use: Use): string {
  return kernel === "thumb"
    ? `${use("firmware/kernels/thumb-update.ts", "createThumbUpdateKernel")}(kernel)`
    : `${use("lib/update/blocks.ts", "createBlockMap")}(kernel.request)`;
}

function sha256Source(board: Board, use: Use): string {
  if (!board.sha256 && board.kernel !== "thumb")
    throw new UsageError(`${board.name} has no SHA-256, so it cannot have a key`);
  if (!board.sha256) return `${use("firmware/kernels/thumb-sha256.ts", "createThumbSha256")}()`;
  return use(ESPRUINO, "espruinoSha256");
}

function entrySource({ board, mode, keyed, bootloader, functions }: ResidentFeatures): string {
  const imports = new Set<string>();
  const use: Use = (file, name) => {
    imports.add(`import { ${name} } from "./${file.replace(/\.ts$/, ".js")}";`);
    return name;
  };
  const useExport = ({ file, name }: Export): string => use(file, name);

  const connection =
    `${use("firmware/resident/connection.ts", "createConnection")}(config, ` +
    `${use(ESPRUINO, "createEspruinoSerial")}(config), kernel, ${useExport(links[mode])}, ` +
    `[${modulesFor(functions).map(useExport).join(", ")}])`;
  const resident = "firmware/resident/resident.ts";
  const guard = (): string =>
    `, ${use("lib/update/guard.ts", "createGuard")}(${sha256Source(board, use)}, config.key)`;
  const kernel = `const kernel = ${kernelSource(board, use)};`;
  const start = bootloader
    ? `(config) { ${kernel} const blocks = ${blocksSource(board, use)}; ${use(resident, "bootResident")}(config, ${connection}, ${systemSource(board, use)}, blocks${keyed ? guard() : ""}); }`
    : `(config, app) { ${kernel} ${use("firmware/resident/connection.ts", "bootSlave")}(config, ${connection}, app); }`;
  return `${[...imports].join("\n")}\nexport default function ${start}\n`;
}

/** One ES5 expression: a function that takes a `ResidentConfig`, or without a bootloader a `SerialConfig` and an app. */
export async function buildResident(features: ResidentFeatures): Promise<string> {
  const source = entrySource(features);
  const code =
    built.get(source) ??
    (await bundle({ entry: { source, directory: packagePath() }, mangleProperties: true, saveRam: true }))
      .code;
  built.set(source, code);
  return code;
}

/** One ES5 expression: a function that takes an `InstallJob` and returns an `Installer`. */
export async function buildInstaller(): Promise<string> {
  return (await bundle({ entry: packagePath("firmware/ports/espruino-installer.ts") })).code;
}
