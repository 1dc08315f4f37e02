// The bootloader's kernels on an ARM Espruino.
import type { BlockMap } from "../../lib/update/blocks.js";
import { Update } from "../../lib/update/protocol.js";
import { UPDATE_CODE, UpdateEntry } from "./machine-code.js";
import { createFlat, type ThumbKernel } from "./thumb.js";
import { UpdateSpaceAt, WorkspaceAt } from "./workspace.js";

export interface UpdateKernel extends BlockMap {
  /** CRC-32 of mapped flash, as a signed number. */
  crc32(address: number, length: number): number;
}

export function createThumbUpdateKernel({ workspace }: ThumbKernel): UpdateKernel {
  const { text, bytes } = createFlat(UpdateSpaceAt.End, UPDATE_CODE);
  const requestAt = E.getAddressOf(text, true) - E.getAddressOf(text, false) + WorkspaceAt.Request;
  bytes.set([requestAt & 0xff, requestAt >> 8], UpdateSpaceAt.RequestAt);
  return {
    missing: bytes.subarray(UpdateSpaceAt.Missing, UpdateSpaceAt.Missing + Update.MostBlocks / 8),
    findBlock: E.nativeCall(UpdateEntry.FindBlock, "int(JsVar,int,int,int)", text).bind(undefined, workspace),
    crc32: E.nativeCall(UpdateEntry.Crc32, "int(int,int)", text),
  };
}
