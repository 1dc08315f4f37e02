import type { InstallJob } from "../../lib/resident/install-job.js";
import { crc32 } from "../app-image/image.js";
import { type Installation, WATCHDOG_SECONDS } from "./installation.js";
import { FILE_HEADER_SIZE } from "./layout.js";

/** Small enough for the smallest board to hold as a line, as base64 and as bytes at once. */
const PIECE_SIZE = 384;

export interface ScriptOptions {
  /** Lets the script erase the user's files, and a node that it has already installed. */
  erase?: boolean;
}

/**
 * The statements that install and start the resident on an Espruino board: one that makes the `Installer` and
 * changes nothing, and then one for each of its steps. `installer` is the compiled installer.
 */
export function installStatements(
  installer: string,
  installation: Installation,
  options: ScriptOptions = {},
): string[] {
  const { board, plan, bootCode } = installation;
  const { storage, free, slots } = board.flash;
  const boot = new TextEncoder().encode(bootCode.padEnd(Math.ceil(bootCode.length / 4) * 4));
  const bootAddress = storage.address + FILE_HEADER_SIZE;
  const reserved = plan?.reserved ?? { address: bootAddress + boot.length + FILE_HEADER_SIZE, size: 4 };

  const writes = [...installation.writes, { address: bootAddress, bytes: boot }].flatMap(
    ({ address, bytes }) =>
      Array.from({ length: Math.ceil(bytes.length / PIECE_SIZE) }, (_, index) => {
        const piece = bytes.subarray(index * PIECE_SIZE, (index + 1) * PIECE_SIZE);
        return `multidrop.write(${address + index * PIECE_SIZE},"${btoa(String.fromCharCode(...piece))}",${crc32(piece)});`;
      }),
  );
  const usesFree = plan && free && slots !== "storage";
  const job: InstallJob = {
    engineBoard: board.engineBoard,
    storageSize: storage.pages * storage.pageSize,
    freePages: usesFree
      ? Array.from({ length: free.pages }, (_, page) => free.address + page * free.pageSize)
      : [],
    freePageSize: free?.pageSize ?? 0,
    uarts: Object.keys(board.uarts),
    watchdogSeconds: WATCHDOG_SECONDS,
    bootSize: boot.length,
    bootChecksum: crc32(boot),
    reservedAddress: reserved.address,
    reservedSize: reserved.size,
    writeCount: writes.length,
    erase: options.erase ?? false,
  };
  const create = `var multidrop=(${installer})(${JSON.stringify(job)});`;
  return [create, "multidrop.begin();", ...writes, "multidrop.finish();"];
}
