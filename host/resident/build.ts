// Compiles a resident. Its entry file is written here, naming only the parts asked for; the bundler drops the rest.
import type { Board } from "../../boards/board.js";
import { UsageError } from "../errors.js";
import { packagePath } from "../package-path.js";
import { compileOnce } from "./cache.js";
import { type Export, type FunctionChoice, links, modulesFor } from "./features.js";

export interface ResidentFeatures {
  board: Board;
  mode: "rtu" | "ascii";
  keyed: boolean;
  bootloader: boolean;
  functions?: FunctionChoice;
  /** It will run on other boards with that engine and kernel too, whose UART may not be known. */
  isForAnyBoard?: boolean;
}

/** Imports an export into the entry file, and returns its name there. */
type Use = (file: string, name: string) => string;

const ESPRUINO = "firmware/ports/espruino.ts";

const ports: Record<Board["engine"], { file: string; serial: string; system: string }> = {
  espruino: { file: ESPRUINO, serial: "createEspruinoSerial", system: "createEspruinoSystem" },
  kaluma: { file: "firmware/ports/kaluma.ts", serial: "createKalumaSerial", system: "createKalumaSystem" },
  jerryscript: {
    file: "firmware/ports/jerryscript.ts",
    serial: "createEmbedderSerial",
    system: "createEmbedderSystem",
  },
};

function kernelSource({ engine, kernel }: Board, use: Use): string {
  if (kernel === "thumb") return `${use("firmware/kernels/thumb.ts", "createThumbKernel")}()`;
  const crcs = "lib/crc/modbus.ts";
  const crc =
    kernel === "bitwise"
      ? use(crcs, "modbusCrcBitwise")
      : `${use(crcs, kernel === "nibble" ? "createModbusCrcByNibble" : "createModbusCrcByByte")}()`;
  if (engine !== "espruino") return `${use("lib/kernel/portable.ts", "createPortableKernel")}(${crc})`;
  return `${use("firmware/kernels/espruino.ts", "createEspruinoKernel")}(${crc})`;
}

function transmitSource({ board, isForAnyBoard }: ResidentFeatures, use: Use): string {
  const file = "firmware/ports/espruino-transmit.ts";
  const portable = (): string => use(file, "createPortableTransmit");
  if (board.kernel !== "thumb" || !board.serial.transmitEnd) return portable();
  const thumb = use(file, "createThumbTransmit");
  return isForAnyBoard ? `config.transmitEnd ? ${thumb} : ${portable()}` : thumb;
}

function serialSource(features: ResidentFeatures, use: Use): string {
  const { board } = features;
  const port = ports[board.engine];
  if (board.engine !== "espruino") return `${use(port.file, port.serial)}(config)`;
  const serial = `${use(port.file, port.serial)}(config, ${transmitSource(features, use)})`;
  return board.engineBoard.startsWith("ESP32")
    ? `${use("firmware/ports/espruino-esp32.ts", "createEsp32Serial")}(config, ${serial})`
    : serial;
}

/** What cannot wait until the port is made. */
function firstSteps({ engine }: Board, bootloader: boolean, use: Use): string {
  const steps = engine === "espruino" ? ["claimBus", ...(bootloader ? ["startWatchdog"] : [])] : [];
  return steps.map((step) => `${use(ports.espruino.file, step)}(config);`).join(" ");
}

function systemSource({ engine, kernel }: Board, use: Use): string {
  const { file, system } = ports[engine];
  if (kernel === "thumb") return `${use(file, "createThumbSystem")}(blocks.crc32)`;
  return `${use(file, system)}(config${engine === "kaluma" ? ", carried" : ""})`;
}

function blocksSource({ kernel }: Board, use: Use): string {
  return kernel === "thumb"
    ? `${use("firmware/kernels/thumb-update.ts", "createThumbUpdateKernel")}(kernel)`
    : `${use("lib/update/blocks.ts", "createBlockMap")}(kernel.request)`;
}

function sha256Source(board: Board, use: Use): string {
  if (board.engine !== "espruino")
    return `${use("firmware/ports/piecewise.ts", "createPiecewiseSha256")}(system.flash)`;
  if (!board.sha256 && board.kernel !== "thumb")
    throw new UsageError(`${board.name} has no SHA-256, so it cannot have a key`);
  if (!board.sha256) return `${use("firmware/kernels/thumb-sha256.ts", "createThumbSha256")}()`;
  return use(ESPRUINO, "espruinoSha256");
}

function entrySource(features: ResidentFeatures): string {
  const { board, mode, keyed, bootloader, functions } = features;
  const imports = new Set<string>();
  const use: Use = (file, name) => {
    imports.add(`import { ${name} } from "./${file.replace(/\.ts$/, ".js")}";`);
    return name;
  };
  const useExport = ({ file, name }: Export): string => use(file, name);

  const connection =
    `${use("firmware/resident/connection.ts", "createConnection")}(config, ` +
    `${serialSource(features, use)}, kernel, ${useExport(links[mode])}, ` +
    `[${modulesFor(functions).map(useExport).join(", ")}])`;
  const resident = "firmware/resident/resident.ts";
  const guard = (): string =>
    `, ${use("lib/update/guard.ts", "createGuard")}(${sha256Source(board, use)}, config.key)`;
  const kernel = `${firstSteps(board, bootloader, use)} const kernel = ${kernelSource(board, use)};`;
  // On Espruino a name would hold RAM for good. Elsewhere the hash needs the system's flash.
  const [declaration, system] =
    board.engine === "espruino"
      ? ["", systemSource(board, use)]
      : [`const system = ${systemSource(board, use)};`, "system"];
  const start = bootloader
    ? `(config${board.engine === "kaluma" ? ", carried" : ""}) { ${declaration} ${kernel} const blocks = ${blocksSource(board, use)}; ${use(resident, "bootResident")}(config, ${connection}, ${system}, blocks${keyed ? guard() : ""}); }`
    : `(config, app) { ${kernel} ${use("firmware/resident/connection.ts", "bootSlave")}(config, ${connection}, app); }`;
  return `${[...imports].join("\n")}\nexport default function ${start}\n`;
}

/** One ES5 expression: a function that takes a `ResidentConfig`, or without a bootloader a `SerialConfig` and an app. */
export async function buildResident(features: ResidentFeatures): Promise<string> {
  const source = entrySource(features);
  // JerryScript compiles to bytecode, so it gains little from either, and an embedder's names must stay.
  const isEspruino = features.board.engine === "espruino";
  return compileOnce({
    entry: { source, directory: packagePath() },
    mangleProperties: isEspruino,
    saveRam: isEspruino,
  });
}

/**
 * An ES5 expression on each line: a function that takes an `InstallJob` and returns an `Installer`, and then its
 * checks. Only Espruino has one.
 */
export async function buildInstaller(board?: Board): Promise<string> {
  if (board && board.engine !== "espruino") return "";
  const checks = ["checkFirmware", "checkWiring", "checkStorage", "checkSlots"].map((name) => ({
    source: `export { ${name} as default } from "./firmware/ports/espruino-checks.js";`,
    directory: packagePath(),
  }));
  const entries = [packagePath("firmware/ports/espruino-installer.ts"), ...checks];
  return (await Promise.all(entries.map((entry) => compileOnce({ entry })))).join("\n");
}
