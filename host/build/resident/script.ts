import type { InstallJob } from "../../../lib/resident/install-job.js";
import { crc32 } from "../image/image.js";
import { latin1 } from "../../base/text/format.js";
import { type Installation, WATCHDOG_SECONDS } from "./installation.js";

/** Small enough for the smallest board to hold as a line, as base64 and as bytes at once. */
const PIECE_SIZE = 384;

export interface ScriptOptions {
  /** Lets the script erase the user's files, and a node that it has already installed. */
  erase?: boolean;
}

function writeStatements(step: "write" | "writeBoot", start: number, bytes: Uint8Array): string[] {
  return Array.from({ length: Math.ceil(bytes.length / PIECE_SIZE) }, (_, index) => {
    const piece = bytes.subarray(index * PIECE_SIZE, (index + 1) * PIECE_SIZE);
    return `multidrop.${step}(${start + index * PIECE_SIZE},"${btoa(latin1(piece))}",${crc32(piece)});`;
  });
}

export interface InstallStatements {
  /** These make the `Installer` and run its checks. They change nothing on the board. */
  checks: string[];
  /** These follow its `begin`. */
  writes: string[];
}

/** The statements that install and start the resident on an Espruino board. `installer` is from `buildInstaller`. */
export function installStatements(
  installer: string,
  installation: Installation,
  options: ScriptOptions = {},
): InstallStatements {
  const [create, ...checks] = installer.split("\n");
  const { board, plan, bootFile, wiring, devices, keyId } = installation;
  const { storage, free, slots, memoryMapped } = board.flash;
  const encoder = new TextEncoder();
  const boot = Uint8Array.from(bootFile.padEnd(Math.ceil(bootFile.length / 4) * 4), (byte) =>
    byte.charCodeAt(0),
  );
  const writes = [
    ...installation.writes.flatMap(({ address, bytes }) => writeStatements("write", address, bytes)),
    ...writeStatements("writeBoot", 0, boot),
  ];
  const thumb = board.kernel === "thumb";
  const job: InstallJob = {
    engineBoard: board.engineBoard,
    storage,
    raw: plan && {
      start: slots === "storage" ? plan.layout.journal : plan.layout.spare,
      end: plan.reserved.address + plan.reserved.size,
    },
    free: plan && slots !== "storage" ? free : undefined,
    needs: {
      mapping: !!plan && (memoryMapped || thumb),
      thumb,
      sha256: keyId !== undefined && board.sha256,
    },
    wiring,
    console: devices.console,
    path: devices.path && btoa(latin1(encoder.encode(devices.path))),
    uarts: Object.keys(board.uarts),
    watchdogSeconds: WATCHDOG_SECONDS,
    bootSize: boot.length,
    bootChecksum: crc32(boot),
    checkCount: checks.length,
    writeCount: writes.length,
    erase: options.erase ?? false,
  };
  return {
    checks: [
      `var multidrop=(${create})(${JSON.stringify(job)});`,
      ...checks.map((check) => `multidrop.check(${check});`),
    ],
    writes: [...writes, "multidrop.finish();"],
  };
}
