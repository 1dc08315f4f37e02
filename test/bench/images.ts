// How the time and memory of reading an image file grow with its size. Each size has a process of its own.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { encodeImageFile } from "../../host/base/hex/formats.js";
import { SparseImage } from "../../host/base/hex/image.js";
import { loadImageFile } from "../../host/base/hex/load.js";
import { scratchFolder } from "../support/cli.js";

const SELF = fileURLToPath(import.meta.url);
const MIB = 1024 * 1024;
/** A record of 16 bytes takes 44 characters. */
const DATA_SHARE = 16 / 44;

export function images() {
  const file = join(scratchFolder(), "image.hex");
  for (const size of [4, 16, 60]) {
    const data = new Uint8Array(size * MIB * DATA_SHARE).map((_, index) => index % 251);
    writeFileSync(file, encodeImageFile(SparseImage.of(0, data), file));
    process.stdout.write(
      `${size} MiB of Intel HEX: ${execFileSync(process.execPath, [...process.execArgv, SELF, file])}`,
    );
  }
}

if (process.argv[1] === SELF) {
  const before = process.cpuUsage().user;
  loadImageFile(process.argv[2]);
  const seconds = (process.cpuUsage().user - before) / 1e6;
  console.log(`${seconds.toFixed(1)} s of CPU, ${Math.round(process.memoryUsage.rss() / MIB)} MiB resident`);
}
