// Keeps a simulated device's memories in a file: a line that says what they are, then their bytes.
import { existsSync, mkdirSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../../base/errors.js";
import { noteOutput } from "../../../base/file-guard.js";
import { fileError, replaceFile } from "../../../base/files.js";
import type { SimulatedDevice } from "./device.js";

const FORMAT = 1;

/** Gives a device the memories kept in `folder`, if there are any, and keeps every change there. */
export function keepDeviceState(
  { address, layout, chip }: SimulatedDevice,
  protocol: string,
  folder: string,
): void {
  const path = join(folder, `${protocol}-${address}.flash`);
  const { cells } = chip;
  const header = Buffer.from(
    `${JSON.stringify({ format: FORMAT, part: layout.part.name, boot: layout.boot })}\n`,
  );
  try {
    mkdirSync(folder, { recursive: true });
    noteOutput(path);
    if (existsSync(path)) {
      const kept = readFileSync(path);
      if (
        !header.equals(kept.subarray(0, header.length)) ||
        kept.length !== header.length + cells.contents.length
      )
        throw new UsageError(
          `${path} is not the memory of this ${layout.part.name}: give its --device, or another --state`,
        );
      cells.contents.set(kept.subarray(header.length));
    } else {
      replaceFile(path, Buffer.concat([header, cells.contents]));
    }
    const file = openSync(path, "r+");
    cells.onChange = (offset, length) =>
      writeSync(file, cells.contents, offset, length, header.length + offset);
  } catch (error) {
    throw error instanceof UsageError ? error : fileError("keep state in", path, error);
  }
}
