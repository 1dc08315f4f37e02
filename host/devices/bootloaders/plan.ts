// The write planner. Whatever the protocol, an update that stops at any step leaves a part that starts its
// bootloader: the application's entry goes first, and comes back only once all the rest is verified.
import type { SparseImage } from "../../base/hex/image.js";
import { align, formatRange, intersect, type Range, sizeOf, subtract, union } from "../../base/hex/ranges.js";
import type { MemoryMap } from "./bootloader.js";
import { configBlocks, type Goal, usedBlocks } from "./fit.js";
import { blankOf, memoriesOf, type MemoryName } from "./part.js";

export interface Step extends Range {
  action: "erase" | "write" | "verify";
  memory: MemoryName;
  /** What the range holds afterwards. */
  bytes: Uint8Array;
}

/** What is known of a part's contents. */
export interface KnownContents {
  /** What may differ from the goal: whole erase blocks of flash, and ranges of the other memories. */
  stale: readonly Range[];
  /** Flash that is known to be erased, and a flag in EEPROM that is. */
  blank: readonly Range[];
}

/** CONFIG5 to CONFIG7 of a PIC18 can forbid further writes, the entry's included. */
const PROTECTION_FUSES: Range = { start: 0x300008, end: 0x30000e };

export function describeStep({ action, memory, start, end }: Omit<Step, "bytes">): string {
  const size = end - start === 1 ? "1 byte" : `${end - start} bytes`;
  return `${action.padEnd(6)}  ${memory.padEnd(7)}  ${formatRange({ start, end }).padEnd(17)}  ${size}`;
}

class Planner {
  readonly steps: Step[] = [];
  private readonly image: SparseImage;
  private readonly writeBlock: number;
  private readonly entry: readonly Range[];
  /** The erase block of the entry, if that is in flash. */
  private readonly entryBlock: readonly Range[];
  /** The erase block that a reset runs through, if any. */
  private readonly resetBlock: readonly Range[];

  constructor(
    private readonly layout: MemoryMap,
    private readonly goal: Goal,
    private readonly survey: KnownContents,
  ) {
    const { part, entry, erases, resetsThroughApp } = layout;
    this.image = goal.image;
    this.writeBlock = erases === "on write" ? part.eraseBlock : part.writeBlock;
    this.entry = entry && goal.flash.length > 0 ? [entry] : [];
    this.entryBlock = intersect(align(this.entry, part.eraseBlock), goal.flash);
    this.resetBlock = resetsThroughApp ? [{ start: 0, end: part.eraseBlock }] : [];
  }

  plan(verifiesBlank: boolean): void {
    const { part } = this.layout;
    const stale = this.staleFlash();
    const written = intersect(usedBlocks(part, this.image, this.goal.flash, this.writeBlock), stale);
    const last = intersect(align(this.entry, this.writeBlock), written);
    const flag = intersect(this.entry, memoriesOf(part).EEPROM);
    const body = subtract(written, last);

    this.add("write", "EEPROM", subtract(flag, this.survey.blank), this.image.without(flag));
    this.eraseFlash(subtract(stale, this.survey.blank), written);
    this.writeFlash(body);
    this.add("verify", "flash", verifiesBlank ? this.goal.flash : body, this.image.without(last));
    this.update("EEPROM", subtract(this.stale("EEPROM"), flag));
    this.add("erase", "user ID", this.stale("user ID"));
    this.update("user ID", this.stale("user ID"));
    this.update("config", subtract(this.stale("config"), [PROTECTION_FUSES]));
    this.update("flash", last);
    this.update("EEPROM", intersect(flag, this.image.segments));
    this.update("config", intersect(this.stale("config"), [PROTECTION_FUSES]));
  }

  private stale(memory: MemoryName): Range[] {
    const ranges = memoriesOf(this.layout.part)[memory];
    const stale = intersect(this.survey.stale, ranges);
    // A user ID is one block.
    return memory === "user ID" && stale.length > 0 ? [...ranges] : stale;
  }

  private staleFlash(): Range[] {
    const { part, erases } = this.layout;
    const { flash } = this.goal;
    const stale = union([...intersect(this.survey.stale, flash), ...this.entryBlock]);
    // While the reset block is blank, a reset runs on to the first code that it meets. That must be the bootloader.
    const erasesResetBlock = intersect(subtract(stale, this.survey.blank), this.resetBlock).length > 0;
    if (erases === "by block" && erasesResetBlock)
      return union([...stale, ...subtract(flash, configBlocks(part))]);
    return erases === "all at once" && stale.length > 0 ? [...flash] : stale;
  }

  /** Goes downwards, so that the reset block is the last of the application's to go. */
  private eraseFlash(dirty: readonly Range[], written: readonly Range[]): void {
    const { part, erases } = this.layout;
    const config = intersect(dirty, configBlocks(part));
    const rest = subtract(dirty, [...this.entryBlock, ...config, ...(erases === "on write" ? written : [])]);
    // Where erasing is writing, one command goes upwards.
    const reset = erases === "on write" ? intersect(rest, this.resetBlock) : [];
    const entry = intersect(dirty, this.entryBlock);
    this.add("erase", "flash", [...entry, ...subtract(rest, reset).reverse(), ...reset, ...config]);
  }

  /** Config words in flash come first, to be blank for as short a time as can be. */
  private writeFlash(ranges: readonly Range[]): void {
    const { config } = this.layout.part;
    const first = intersect(ranges, align(config ? [config] : [], this.writeBlock));
    this.add("write", "flash", [...first, ...subtract(ranges, first)]);
  }

  private update(memory: MemoryName, ranges: readonly Range[]): void {
    this.add("write", memory, ranges);
    this.add("verify", memory, ranges);
  }

  private add(
    action: Step["action"],
    memory: MemoryName,
    ranges: readonly Range[],
    image = this.image,
  ): void {
    const source = action === "erase" ? image.within([]) : image;
    const blank = blankOf(this.layout.part, memory);
    for (const { start, end } of ranges)
      this.steps.push({ action, memory, start, end, bytes: source.read({ start, end }, blank) });
  }
}

/** The steps that take a part to a goal. `verifiesBlank` also checks the flash that the goal leaves empty. */
export function planSteps(
  layout: MemoryMap,
  goal: Goal,
  survey: KnownContents,
  verifiesBlank: boolean,
): Step[] {
  if (sizeOf(survey.stale) === 0) return [];
  const planner = new Planner(layout, goal, survey);
  planner.plan(verifiesBlank);
  return planner.steps;
}
