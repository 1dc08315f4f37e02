// Flashing, verifying, dumping and erasing one device whose bootloader answers.
import { UsageError } from "../../base/errors.js";
import { SparseImage } from "../../base/hex/image.js";
import {
  formatAddress,
  formatRange,
  intersect,
  type Range,
  sizeOf,
  subtract,
} from "../../base/hex/ranges.js";
import { checkLinkedForBootloader, verifyBootBlock } from "./boot-block.js";
import type { MemoryMap } from "./bootloader.js";
import { configBlocks, fit, type FitOptions, type Goal, usedBlocks } from "./fit.js";
import { blankOf, MEMORIES, memoriesOf, type MemoryName, type Part } from "./part.js";
import { describeStep, planSteps, type Step, type KnownContents } from "./plan.js";
import { MismatchError, type Programmer } from "./programmer.js";

export interface Observer {
  /** Is told of each step, in a line of text. */
  onLog?(text: string): void;
  onProgress?(fraction: number, activity: string): void;
}

export interface VerifyOptions extends FitOptions {
  /** Ignore what the file has for the boot block. */
  skipBoot?: boolean;
}

export interface ProgramOptions extends VerifyOptions {
  /** Only plan. */
  dryRun?: boolean;
  /** False rewrites blocks whose checksums are right already. */
  delta?: boolean;
}

export interface DumpOptions {
  /** Just these addresses, as they are. */
  ranges?: readonly Range[];
  /** Include the boot block, and leave the reset vector as it is. */
  boot?: boolean;
  flashOnly?: boolean;
}

export interface JobResult {
  result: "updated" | "unchanged" | "verified" | "erased" | "dumped" | "planned";
  /** What was left out, and why. */
  notes: string[];
  /** What was done, or in a dry run would be. */
  steps?: Step[];
}

/** On a line that damages frames unnoticed, each round of repairs leaves fewer blocks to repair. */
const MOST_ROUNDS = 8;
/** Work on fewer bytes is over before its progress could be read. */
const LEAST_TRACKED = 256;

const ACTIVITIES = { erase: "erasing", write: "writing", verify: "verifying" } as const;

function blankImage(part: Part, memory: MemoryName, ranges: readonly Range[]): SparseImage {
  const blank = blankOf(part, memory);
  return SparseImage.merge(
    ranges.map((range) => SparseImage.of(range.start, SparseImage.EMPTY.read(range, blank))),
  );
}

export class Job {
  /** The part's memory is no longer as it was found. */
  hasChanged = false;
  private readonly layout: MemoryMap;
  private readonly memories: Record<MemoryName, readonly Range[]>;

  constructor(
    private readonly programmer: Programmer,
    private readonly observer: Observer,
  ) {
    this.layout = programmer.bootloader.layout;
    this.memories = memoriesOf(this.layout.part);
  }

  async flash(file: SparseImage, options: ProgramOptions): Promise<JobResult> {
    const fitted = fit(this.layout, file, options);
    const { boot, notes } = fitted;
    if (!options.skipBoot) await checkLinkedForBootloader(this.programmer, fitted);
    if (boot.size > 0)
      notes.push(`the file's data for the boot block (${formatRange(this.layout.boot)}) is left out`);
    const steps = await this.reach(
      await this.keepingConfig(fitted),
      options,
      !!this.programmer.bootloader.checksums,
    );
    if (options.dryRun || fitted.flash.length === 0) notes.push(...(await this.flagNotes()));
    return { result: options.dryRun ? "planned" : steps.length > 0 ? "updated" : "unchanged", notes, steps };
  }

  async erase(options: Pick<ProgramOptions, "dryRun" | "eeprom">): Promise<JobResult> {
    const { part, app, reaches, erases, entry } = this.layout;
    if (options.eeprom && !(part.eeprom && reaches.includes("EEPROM")))
      throw new UsageError(`this bootloader reaches no EEPROM on a ${part.name}`);
    const eeprom = subtract(options.eeprom ? this.memories.EEPROM : [], entry ? [entry] : []);
    const goal = { image: blankImage(part, "EEPROM", eeprom), flash: subtract(app, configBlocks(part)) };
    const steps = await this.reach(goal, options, erases !== "all at once");
    return { result: options.dryRun ? "planned" : "erased", notes: [], steps };
  }

  async verify(file: SparseImage, options: VerifyOptions): Promise<JobResult> {
    const { entry, isFlagSet, erases } = this.layout;
    const { boot, notes, ...fitted } = fit(this.layout, file, options);
    const { image, flash } = await this.keepingConfig(fitted);
    // How much memory is fitted outside a chip is not known, so only the file's addresses can be read.
    const whole = erases === "all at once" ? image.segments : [...flash, ...image.segments];
    const compared = subtract(whole, entry && isFlagSet ? [entry] : []);
    this.track("verifying", sizeOf(compared));
    for (const [memory, ranges] of this.byMemory(compared))
      await this.programmer.verify(memory, ranges, image);
    if (!options.skipBoot) await verifyBootBlock(this.programmer, boot);
    return { result: "verified", notes: [...notes, ...(await this.flagNotes())] };
  }

  async dump(options: DumpOptions): Promise<JobResult & { image: SparseImage }> {
    const { part, reaches, restore, boot } = this.layout;
    const reached = [...part.flash, ...reaches.flatMap((memory) => this.memories[memory])];
    const usual = subtract(options.flashOnly ? part.flash : reached, options.boot ? [] : [boot]);
    const ranges = intersect(options.ranges ?? usual, reached);
    if (ranges.length === 0)
      throw new UsageError(`this bootloader reads nothing in that --range of a ${part.name}`);
    const isSurveyed = !options.ranges && this.programmer.bootloader.checksums;
    const flash = isSurveyed ? intersect(ranges, part.flash) : [];
    this.track("finding blank flash", sizeOf(flash));
    const blank = await this.programmer.blankFlash(flash);
    // A PIC16 is read in whole words.
    const words = ranges.map(({ start, end }) => ({ start: start - (start % 2), end: end + (end % 2) }));
    const used = subtract(words, blank);
    this.track("reading", sizeOf(used));
    const read = [blankImage(part, "flash", blank)];
    for (const [memory, within] of this.byMemory(used)) read.push(await this.programmer.read(memory, within));
    const image = SparseImage.merge(read).within(ranges);
    return {
      result: "dumped",
      notes: await this.flagNotes(),
      image: restore && !options.boot && !options.ranges ? restore(image) : image,
    };
  }

  /** Plans and performs, and plans again for whatever fails to verify. */
  private async reach(goal: Goal, options: ProgramOptions, verifiesBlank: boolean): Promise<Step[]> {
    const plan = planSteps(
      this.layout,
      goal,
      await this.survey(goal, { delta: options.delta }),
      verifiesBlank,
    );
    if (options.dryRun || plan.length === 0) return plan;
    this.hasChanged = true;
    await this.programmer.unlock();
    for (let round = 1, steps = plan, lastFailure; ; round++) {
      try {
        await this.perform(steps);
        return plan;
      } catch (error) {
        if (!(error instanceof MismatchError) || round === MOST_ROUNDS || error.message === lastFailure)
          throw error;
        lastFailure = error.message;
        this.observer.onLog?.(`${error.message}; repairing`);
      }
      const survey = await this.survey(goal, { reads: this.layout.erases !== "all at once" });
      steps = planSteps(this.layout, goal, survey, verifiesBlank);
    }
  }

  private async perform(steps: readonly Step[]): Promise<void> {
    for (const [index, step] of steps.entries()) {
      if (step.action !== steps[index - 1]?.action) {
        const end = steps.findIndex(({ action }, at) => at > index && action !== step.action);
        this.track(ACTIVITIES[step.action], sizeOf(steps.slice(index, end < 0 ? undefined : end)));
      }
      this.observer.onLog?.(describeStep(step));
      await this.programmer.perform(step);
    }
  }

  /** Without checksums it is quicker to erase all of flash than to read it, so that is done only if `reads`. */
  private async survey({ image, flash }: Goal, { delta = true, reads = false }): Promise<KnownContents> {
    const { programmer, layout } = this;
    const isSurveyed = reads || programmer.bootloader.checksums;
    const others = subtract(image.segments, layout.part.flash);
    this.track("comparing", sizeOf([...(isSurveyed ? flash : []), ...others]));
    const found = isSurveyed ? await programmer.surveyFlash(flash, image) : { stale: flash, blank: [] };
    const forced = delta ? [] : usedBlocks(layout.part, image, flash, layout.part.eraseBlock);
    const stale = [...found.stale, ...forced];
    for (const [memory, ranges] of this.byMemory(others))
      stale.push(...(await programmer.differences(memory, ranges, image)));
    // The PIC16 listing of AN851 hangs when it writes 0xFF to EEPROM, so a flag that has it is left alone.
    const flag = intersect(layout.entry ? [layout.entry] : [], this.memories.EEPROM);
    const blankFlag = subtract(flag, await programmer.differences("EEPROM", flag, SparseImage.EMPTY));
    return { stale, blank: [...subtract(found.blank, forced), ...blankFlag] };
  }

  /** Config words that are erased with the code beside them keep their values, unless the file has others. */
  private async keepingConfig({ image, flash }: Goal): Promise<Goal> {
    const { config } = this.layout.part;
    const missing = subtract(intersect(config ? [config] : [], flash), image.segments);
    return { image: image.overlaid(await this.programmer.read("flash", missing)), flash };
  }

  /** Only an update sets the flag that the application cleared to get here. */
  private async flagNotes(): Promise<string[]> {
    const { entry, isFlagSet } = this.layout;
    if (!entry || !isFlagSet) return [];
    const [[memory]] = this.byMemory([entry]).filter(([, ranges]) => ranges.length > 0);
    if (isFlagSet((await this.programmer.read(memory, [entry])).read(entry))) return [];
    return [
      `the flag at ${formatAddress(entry.start)} keeps the device in its bootloader until a program is flashed`,
    ];
  }

  private byMemory(ranges: readonly Range[]): [MemoryName, Range[]][] {
    return MEMORIES.map((memory) => [memory, intersect(ranges, this.memories[memory])]);
  }

  private track(activity: string, total: number): void {
    let done = 0;
    const advance = (bytes: number): void =>
      this.observer.onProgress?.(Math.min(1, (done += bytes) / total), activity);
    this.programmer.onAdvance = total >= LEAST_TRACKED ? advance : undefined;
    this.programmer.onAdvance?.(0);
  }
}
