// Decides what of a file goes onto a part, and refuses a file that is not for it.
import { UsageError } from "../../base/errors.js";
import { SparseImage } from "../../base/hex/image.js";
import {
  align,
  formatAddress,
  formatRange,
  intersect,
  type Range,
  split,
  subtract,
} from "../../base/hex/ranges.js";
import type { MemoryMap } from "./bootloader.js";
import { blankOf, hasConfigInFlash, isBlank, MEMORIES, memoriesOf, type Part } from "./part.js";

export interface FitOptions {
  /** Include the file's config words. A wrong one can stop the bootloader too. */
  configWords?: boolean;
  /** False leaves the file's EEPROM data out. */
  eeprom?: boolean;
}

/** What a part is to hold. */
export interface Goal {
  image: SparseImage;
  /** The flash that is to hold `image`, and to be blank everywhere else. */
  flash: readonly Range[];
}

export interface Fitted extends Goal {
  /** What the file has for the boot block. */
  boot: SparseImage;
  /** What was left out, and why. */
  notes: string[];
}

/** The erase block of a J-series part that holds its config words. */
export function configBlocks(part: Part): Range[] {
  return part.config && hasConfigInFlash(part) ? align([part.config], part.eraseBlock) : [];
}

/** The blocks of flash, of `size` bytes, in which an image has anything but erased bytes. */
export function usedBlocks(part: Part, image: SparseImage, flash: readonly Range[], size: number): Range[] {
  const blocks = split(intersect(align(image.segments, size), flash), size);
  return blocks.filter((block) => !isBlank(part, image.read(block, blankOf(part, "flash")), block.start));
}

/** Drops the bits that a PIC16 lacks. Only fill may have them. */
function narrowWords(part: Part, image: SparseImage): SparseImage {
  if (part.family !== "pic16") return image;
  const narrowed = (["flash", "EEPROM"] as const).flatMap((memory) =>
    align(image.within(memoriesOf(part)[memory]).segments, 2).map((range) => {
      const blank = blankOf(part, memory);
      const bytes = image.read(range, blank);
      const isWide = (byte: number, at: number): boolean =>
        byte > blank[at % 2] && (byte & bytes[at - 1]) !== 0xff;
      const wide = memory === "flash" ? bytes.findIndex(isWide) : -1;
      if (wide >= 0) {
        const address = formatAddress(range.start + wide - 1);
        throw new UsageError(
          `the file's word at ${address} has more than 14 bits, so it is not for a ${part.name}`,
        );
      }
      return SparseImage.of(
        range.start,
        bytes.map((byte, at) => byte & blank[at % 2]),
      );
    }),
  );
  return image.overlaid(SparseImage.merge(narrowed));
}

/** Drops the fill that a raw binary or a padded file has where the part has no memory, and refuses data there. */
function inside(part: Part, file: SparseImage): SparseImage {
  const memories = Object.values(memoriesOf(part)).flat();
  const outside = file.without(memories).segments.find(({ bytes }) => bytes.some((byte) => byte !== 0xff));
  if (!outside) return file.within(memories);
  const flash = part.flash.map(formatRange).join(", ");
  throw new UsageError(
    `the file has data at ${formatRange(outside)}, where a ${part.name} has no memory (its flash is ${flash})`,
  );
}

/** The ranges of the file that are not to be touched, each with the reason. */
function exclusions({ part, reaches }: MemoryMap, options: FitOptions): [readonly Range[], string][] {
  const memories = memoriesOf(part);
  const unreached = MEMORIES.filter((memory) => memory !== "flash" && !reaches.includes(memory));
  const excluded = unreached.map((memory): [readonly Range[], string] => [
    memories[memory],
    `${memory} data is left out: this bootloader cannot write it`,
  ]);
  if (part.config && !options.configWords)
    excluded.push([[part.config], "config words are left out: --config-words includes them"]);
  if (options.eeprom === false) excluded.push([memories.EEPROM, "EEPROM data is left out"]);
  return excluded;
}

export function fit(layout: MemoryMap, file: SparseImage, options: FitOptions = {}): Fitted {
  const { part, app, entry } = layout;
  const notes: string[] = [];
  let image = narrowWords(part, inside(part, file));
  const boot = image.within([layout.boot]);
  image = image.without([layout.boot]);
  for (const [ranges, reason] of exclusions(layout, options)) {
    if (image.within(ranges).size > 0) notes.push(`the file's ${reason}`);
    image = image.without(ranges);
  }
  const has = (ranges: readonly Range[]): boolean =>
    usedBlocks(part, image, ranges, part.writeBlock).length > 0;
  const hasProgram = has(subtract(app, part.config ? [part.config] : []));
  const config = has(configBlocks(part)) ? configBlocks(part) : [];
  if (config.length > 0 && !options.configWords)
    throw new UsageError(
      `the file has code in ${formatRange(config[0])}, which is erased with the config words: that needs --config-words`,
    );
  if (!hasProgram) {
    if (config.length > 0)
      throw new UsageError(`a ${part.name}'s config words can be written only with a program`);
    image = image.without([...app, ...(entry ? [entry] : [])]);
    if (image.size === 0)
      throw new UsageError(
        `the file has nothing to write outside the boot block (${formatRange(layout.boot)})${notes.map((note) => `; ${note}`).join("")}`,
      );
    return {
      image,
      flash: [],
      boot,
      notes: [...notes, "the file has no program, so flash is left as it is"],
    };
  }
  image = layout.prepare?.(image) ?? image;
  if (entry && !layout.isFlagSet && isBlank(part, image.read(entry, blankOf(part, "flash"))))
    notes.push(`the file has nothing at ${formatAddress(entry.start)}, so the bootloader will not start it`);
  return { image, flash: subtract(app, subtract(configBlocks(part), config)), boot, notes };
}
