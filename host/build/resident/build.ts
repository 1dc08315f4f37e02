// Compiles a resident. Its entry file is written here, naming only the parts asked for; the bundler drops the rest.
import type { Board } from "../../../boards/board.js";
import { packagePath } from "../../base/package-path.js";
import { compileOnce } from "./cache.js";
import { type Export, type FunctionChoice, links, modulesFor } from "./features.js";
import { type PortRequest, ports, type Use } from "./ports.js";

export interface ResidentFeatures extends PortRequest {
  mode: "rtu" | "ascii";
  keyed: boolean;
  functions?: FunctionChoice;
}

function kernelSource({ engine, kernel }: Board, use: Use): string {
  if (kernel === "thumb") return `${use("firmware/kernels/thumb.ts", "createThumbKernel")}()`;
  const crcs = "lib/crc/modbus.ts";
  const crc =
    kernel === "bitwise"
      ? use(crcs, "modbusCrcBitwise")
      : `${use(crcs, kernel === "nibble" ? "createModbusCrcByNibble" : "createModbusCrcByByte")}()`;
  return ports[engine].kernel(crc, use);
}

function blocksSource({ kernel }: Board, use: Use): string {
  return kernel === "thumb"
    ? `${use("firmware/kernels/thumb-update.ts", "createThumbUpdateKernel")}(kernel)`
    : `${use("lib/update/blocks.ts", "createBlockMap")}(kernel.request)`;
}

function entrySource(features: ResidentFeatures): string {
  const { board, mode, keyed, bootloader, functions } = features;
  const port = ports[board.engine];
  const imports = new Set<string>();
  const use: Use = (file, name) => {
    imports.add(`import { ${name} } from "./${file.replace(/\.ts$/, ".js")}";`);
    return name;
  };
  const useExport = ({ file, name }: Export): string => use(file, name);

  const connection =
    `${use("firmware/resident/connection.ts", "createConnection")}(config, ` +
    `${port.serial(features, use)}, kernel, ${useExport(links[mode])}, ` +
    `[${modulesFor(functions).map(useExport).join(", ")}])`;
  const resident = "firmware/resident/resident.ts";
  const guard = (): string =>
    `, ${use("lib/update/guard.ts", "createGuard")}(${port.sha256(board, use)}, config.key)`;
  const kernel = `${port.firstSteps?.(features, use).join(" ") ?? ""} const kernel = ${kernelSource(board, use)};`;
  const systemSource = port.system(board, use);
  const [declaration, system] = port.namesSystem
    ? [`const system = ${systemSource};`, "system"]
    : ["", systemSource];
  const start = bootloader
    ? `(${port.parameters}) { ${declaration} ${kernel} const blocks = ${blocksSource(board, use)}; ${use(resident, "bootResident")}(config, ${connection}, ${system}, blocks${keyed ? guard() : ""}); }`
    : `(config, app) { ${kernel} ${use("firmware/resident/connection.ts", "bootSlave")}(config, ${connection}, app); }`;
  return `${[...imports].join("\n")}\nexport default function ${start}\n`;
}

/** One ES5 expression: a function that takes a `ResidentConfig`, or without a bootloader a `SerialConfig` and an app. */
export async function buildResident(features: ResidentFeatures): Promise<string> {
  const source = entrySource(features);
  const { keepsSource } = ports[features.board.engine];
  return compileOnce({
    entry: { source, directory: packagePath() },
    mangleProperties: keepsSource,
    saveRam: keepsSource,
  });
}

/**
 * An ES5 expression on each line: a function that takes an `InstallJob` and returns an `Installer`, and then its
 * checks. Only Espruino has one.
 */
export async function buildInstaller(board?: Board): Promise<string> {
  const { installer } = ports[board?.engine ?? "espruino"];
  if (!installer) return "";
  const checks = installer.checks.map((name) => ({
    source: `export { ${name} as default } from "./${installer.checksFile}";`,
    directory: packagePath(),
  }));
  const entries = [packagePath(installer.file), ...checks];
  return (await Promise.all(entries.map((entry) => compileOnce({ entry })))).join("\n");
}
