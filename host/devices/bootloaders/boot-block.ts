// What a file's data for the boot block says about the file. That data is never written.
import { UsageError } from "../../base/errors.js";
import { SparseImage } from "../../base/hex/image.js";
import { formatAddress, formatRange, type Range } from "../../base/hex/ranges.js";
import { NodeError } from "../../bus/master/errors.js";
import type { MemoryMap } from "./bootloader.js";
import type { Fitted } from "./fit.js";
import { blankOf, isBlank, type Part } from "./part.js";
import { MismatchError, type Programmer } from "./programmer.js";

/** Reset and interrupt vectors, which a relocated application still has in its file. */
const VECTORS: Range = { start: 0, end: 0x20 };
const RELINK = "link the application outside the boot block, or give --skip-boot to write the rest";

function hasCode(part: Part, image: SparseImage): boolean {
  const blank = blankOf(part, "flash");
  return image.segments.some(({ start, bytes }) =>
    bytes.some((byte, at) => byte !== 0 && byte !== blank[(start + at) % blank.length]),
  );
}

/** Compares the boot block, unless all that the file has for it is vectors and fill. */
async function difference(programmer: Programmer, boot: SparseImage): Promise<string | undefined> {
  const { part, hasCombinedFiles } = programmer.bootloader.layout;
  if (!hasCombinedFiles && !hasCode(part, boot.without([VECTORS]))) return undefined;
  try {
    await programmer.verify("flash", boot.segments, boot);
    return undefined;
  } catch (error) {
    if (error instanceof MismatchError) return error.message;
    throw error;
  }
}

/**
 * A bootloader that goes by a flag or a pin jumps past its block without looking. An application that is not there
 * may never call it again.
 */
function checkRelocated(
  { part, boot: block, entry, isFlagSet }: MemoryMap,
  { image, flash, boot }: Fitted,
): void {
  const jumpsBlindly = flash.length > 0 && (!entry || isFlagSet);
  const start = image.read({ start: block.end, end: block.end + 2 }, blankOf(part, "flash"));
  if (jumpsBlindly && isBlank(part, start) && hasCode(part, boot.within([VECTORS])))
    throw new UsageError(
      `the file has a reset vector at 0 and none at ${formatAddress(block.end)}, where the bootloader starts it: ${RELINK}`,
    );
}

/** Refuses an application that was linked for a part without a bootloader. */
export async function checkLinkedForBootloader(programmer: Programmer, fitted: Fitted): Promise<void> {
  const { layout } = programmer.bootloader;
  if (layout.hasCombinedFiles) return;
  checkRelocated(layout, fitted);
  if (await difference(programmer, fitted.boot))
    throw new UsageError(
      `the file has code in the boot block (${formatRange(layout.boot)}) that is not this device's bootloader: ${RELINK}`,
    );
}

export async function verifyBootBlock(programmer: Programmer, boot: SparseImage): Promise<void> {
  const found = await difference(programmer, boot);
  if (found)
    throw new NodeError(`the application matches, but in the boot block ${found}; --skip-boot ignores that`);
}
