// With AN1310's bootloader at the top of flash, the reset vector leads to it, and the application's own is moved
// to just below it, where the bootloader jumps to ("Bootloader Mode Considerations").
import { UsageError } from "../../../base/errors.js";
import { SparseImage } from "../../../base/hex/image.js";
import { formatRange, type Range } from "../../../base/hex/ranges.js";
import type { MemoryMap } from "../bootloader.js";
import { startsWith } from "../link.js";
import { blankOf, isBlank, littleEndian, type Part, wordAt } from "../part.js";

interface Architecture {
  /** How many words move. */
  moved: number;
  /** What goes before them. */
  prologue: number[];
  /** The jump to the bootloader's test for a break. */
  jump(bootStart: number): number[];
  isVector(words: number[]): boolean;
  demand: string;
}

const enum Pic16 {
  ClearPclath = 0x018a,
  MoveToPclath = 0x008a,
  Movlw = 0x3000,
  Goto = 0x2800,
  GotoMask = 0x3800,
}

const PIC16: Architecture = {
  moved: 4,
  prologue: [Pic16.ClearPclath],
  jump(bootStart) {
    const word = bootStart / 2 + 3;
    return [Pic16.Movlw | (word >> 8), Pic16.MoveToPclath, Pic16.Goto | (word & 0x7ff)];
  },
  isVector: (words) => words.some((word) => (word & Pic16.GotoMask) === Pic16.Goto),
  demand: "a GOTO among its first four instructions",
};

const PIC18: Architecture = {
  moved: 2,
  prologue: [],
  jump(bootStart) {
    const word = bootStart / 2 + 1;
    return [0xef00 | (word & 0xff), 0xf000 | (word >> 8)];
  },
  isVector: ([first, second]) => first >> 8 === 0xef && second >> 12 === 0xf,
  demand: "a GOTO at address 0",
};

const bytesOf = (words: number[]): Uint8Array =>
  Uint8Array.from(words.flatMap((word) => littleEndian(word, 2)));

export function remapping(
  part: Part,
  bootStart: number,
): Pick<MemoryMap, "entry" | "resetsThroughApp" | "prepare" | "restore"> {
  const architecture = part.family === "pic16" ? PIC16 : PIC18;
  const { moved, prologue } = architecture;
  const blank = blankOf(part, "flash");
  const jump = bytesOf(architecture.jump(bootStart));
  const vector: Range = { start: 0, end: 2 * moved };
  const entry: Range = { start: bootStart - 2 * (prologue.length + moved), end: bootStart };
  const isRemapped = (image: SparseImage): boolean => startsWith(image.read(vector, blank), jump);
  return {
    entry,
    resetsThroughApp: true,
    prepare(image) {
      if (isRemapped(image)) return image;
      const bytes = image.read(vector, blank);
      const words = Array.from({ length: moved }, (_, index) => wordAt(bytes, 2 * index));
      if (!architecture.isVector(words))
        throw new UsageError(`the file's reset vector cannot be moved: it needs ${architecture.demand}`);
      if (!isBlank(part, image.read(entry, blank)))
        throw new UsageError(
          `the file has code at ${formatRange(entry)}, which must be free for its reset vector`,
        );
      return image
        .overlaid(SparseImage.of(0, jump))
        .overlaid(SparseImage.of(entry.start, bytesOf([...prologue, ...words])));
    },
    restore(image) {
      if (!isRemapped(image)) return image;
      const own = image.read({ start: bootStart - 2 * moved, end: bootStart }, blank);
      return image
        .overlaid(SparseImage.of(0, own))
        .overlaid(SparseImage.of(entry.start, SparseImage.EMPTY.read(entry, blank)));
    },
  };
}
