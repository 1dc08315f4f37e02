// The bootloader's kernels on an ARM Espruino.
import type { BlockMap } from "../../lib/update/blocks.js";
import { UPDATE_CODE, UpdateEntry } from "./machine-code.js";
import { createFlat, type ThumbKernel } from "./thumb.js";
import { UpdateSpaceAt, WorkspaceAt } from "./workspace.js";

export interface UpdateKernel extends BlockMap {
  /** CRC-32 of mapped flash, as a signed number. */
  crc32(address: number, length: number): number;
}

export function createThumbUpdateKernel({ workspace, headerSize }: ThumbKernel): UpdateKernel {
  const { text, bytes } = createFlat(UpdateSpaceAt.End, UPDATE_CODE);
  const requestAt = headerSize + WorkspaceAt.Request;
  bytes.set([requestAt, requestAt >> 8], UpdateSpaceAt.RequestAt);
  return {
    missing: bytes.subarray(UpdateSpaceAt.Missing),
    findBlock: E.nativeCall(UpdateEntry.FindBlock, "int(JsVar,int,int,int)", text).bind(0, workspace),
    crc32: E.nativeCall(UpdateEntry.Crc32, "int(int,int)", text),
  };
}
