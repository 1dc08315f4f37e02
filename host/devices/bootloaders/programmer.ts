// Reads, writes and compares ranges of any size through a bootloader, over a line that may lose or damage frames.
import { CrcInitial } from "../../../lib/crc/crc.js";
import { createXmodemCrcByByte } from "../../../lib/crc/xmodem.js";
import { SparseImage } from "../../base/hex/image.js";
import {
  formatAddress,
  formatRange,
  type Range,
  sizeOf,
  split,
  subtract,
  union,
} from "../../base/hex/ranges.js";
import { NodeError } from "../../bus/master/errors.js";
import { formatHex } from "../../base/text/format.js";
import type { Bootloader } from "./bootloader.js";
import { NoReplyError, retrying } from "./link.js";
import { blankOf, maskAt, type MemoryName, type Part } from "./part.js";
import type { Step, KnownContents } from "./plan.js";

const BLOCKS_PER_CHECKSUM_REQUEST = 128;
const continueCrc = createXmodemCrcByByte();

/** A part does not hold what it should. */
export class MismatchError extends NodeError {
  override name = "MismatchError";

  constructor(
    memory: MemoryName,
    readonly address: number,
    found: number,
    expected: number,
  ) {
    super(
      `${memory} differs at ${formatAddress(address)}: it has ${formatHex([found])}, not ${formatHex([expected])}`,
    );
  }
}

/** What is known of one erase block. */
interface Finding {
  block: Range;
  isStale: boolean;
  isBlank: boolean;
}

function areEqual(bytes: Uint8Array, others: Uint8Array | undefined): boolean {
  return bytes.length === others?.length && bytes.every((byte, index) => byte === others[index]);
}

export class Programmer {
  /** Is told how many bytes each command dealt with. */
  onAdvance?: (bytes: number) => void;
  private readonly part: Part;

  constructor(
    readonly bootloader: Bootloader,
    private readonly attempts: number,
  ) {
    this.part = bootloader.layout.part;
  }

  /** `expected` spares a second reading where the protocol cannot tell a damaged reply. */
  async read(memory: MemoryName, ranges: readonly Range[], expected?: SparseImage): Promise<SparseImage> {
    const pieces: SparseImage[] = [];
    for (const range of split(ranges, this.bootloader.largest("read", memory)))
      pieces.push(SparseImage.of(range.start, await this.readPiece(memory, range, expected)));
    return SparseImage.merge(pieces);
  }

  /** Throws a `MismatchError` unless the ranges hold `image`, and are blank where that has nothing. */
  async verify(memory: MemoryName, ranges: readonly Range[], image: SparseImage): Promise<void> {
    // A reply of checksums has no check of its own, so only reading the bytes proves a difference.
    const isSummed = memory === "flash" && this.bootloader.checksums;
    const suspects = isSummed ? await this.suspects(ranges, image) : ranges;
    for (const range of split(suspects, this.bootloader.largest("read", memory))) {
      const mismatch = this.mismatch(memory, range, await this.readPiece(memory, range, image), image);
      if (mismatch) throw mismatch;
    }
  }

  /** Finds the erase blocks that differ from `image`, by checksums if there are any. */
  async surveyFlash(ranges: readonly Range[], image: SparseImage): Promise<KnownContents> {
    const blank = blankOf(this.part, "flash");
    const findings: Finding[] = [];
    for await (const { block, holds } of this.blocks(ranges, image)) {
      const [isStale, isBlank] = [
        !holds(image.read(block, blank)),
        holds(SparseImage.EMPTY.read(block, blank)),
      ];
      findings.push({ block, isStale, isBlank });
    }
    if (this.bootloader.checksums) {
      await this.readNeighbours(findings, image);
      await this.readNeighbours([...findings].reverse(), image);
    }
    return {
      stale: findings.filter(({ isStale }) => isStale).map(({ block }) => block),
      blank: findings.filter(({ isBlank }) => isBlank).map(({ block }) => block),
    };
  }

  /** The flash that need not be read to be known as blank. Vectors lie alone at the ends, which never count. */
  async blankFlash(ranges: readonly Range[]): Promise<Range[]> {
    const { eraseBlock } = this.part;
    const inner = ranges.map(({ start, end }) => ({ start: start + eraseBlock, end: end - eraseBlock }));
    return subtract(inner, await this.suspects(ranges, SparseImage.EMPTY));
  }

  /** The pieces of `ranges` that differ from `image`, each as large as one write. */
  async differences(memory: MemoryName, ranges: readonly Range[], image: SparseImage): Promise<Range[]> {
    const found = await this.read(memory, ranges, image);
    const pieces = split(ranges, this.bootloader.largest("write", memory));
    return union(pieces.filter((range) => this.mismatch(memory, range, found.read(range), image)));
  }

  unlock(): Promise<void> {
    return retrying(this.attempts, async () => this.bootloader.unlock?.());
  }

  async perform(step: Step): Promise<void> {
    const { action, memory } = step;
    const image = SparseImage.of(step.start, step.bytes);
    if (action === "verify") return this.verify(memory, [step], image);
    const writes = action === "write" || this.bootloader.layout.erases === "on write";
    const pieces = split([step], this.bootloader.largest(writes ? "write" : "erase", memory));
    for (const range of action === "erase" ? pieces.reverse() : pieces) {
      if (writes) await this.writePiece(memory, range, image);
      else await retrying(this.attempts, () => this.bootloader.erase(range));
      this.onAdvance?.(sizeOf([range]));
    }
  }

  /**
   * A CRC misses one change in 65,536, and an update that moves code changes thousands of blocks. They come in runs,
   * so reading each block that ends a run leaves only a change that is alone to chance.
   */
  private async readNeighbours(findings: readonly Finding[], image: SparseImage): Promise<void> {
    for (const [index, finding] of findings.entries()) {
      const [{ block }, before] = [finding, findings[index - 1]];
      if (finding.isStale || !before?.isStale || before.isBlank) continue;
      const found = await this.read("flash", [block]);
      if (this.mismatch("flash", block, found.read(block), image))
        [finding.isStale, finding.isBlank] = [true, false];
    }
  }

  private async *blocks(
    ranges: readonly Range[],
    expected: SparseImage,
  ): AsyncGenerator<{ block: Range; holds(bytes: Uint8Array): boolean }> {
    const { eraseBlock } = this.part;
    const checksums = this.bootloader.checksums?.bind(this.bootloader);
    for (const range of split(ranges, eraseBlock * BLOCKS_PER_CHECKSUM_REQUEST)) {
      const sums = checksums && [
        CrcInitial.Xmodem,
        ...(await retrying(this.attempts, () => checksums(range))),
      ];
      const found = sums ? SparseImage.EMPTY : await this.read("flash", [range], expected);
      if (sums) this.onAdvance?.(sizeOf([range]));
      for (const [index, block] of split([range], eraseBlock).entries()) {
        const holds = (bytes: Uint8Array): boolean =>
          sums
            ? continueCrc(sums[index], bytes, 0, bytes.length) === sums[index + 1]
            : areEqual(bytes, found.read(block));
        yield { block, holds };
      }
    }
  }

  /** The parts of `ranges` that checksums cannot vouch for. */
  private async suspects(ranges: readonly Range[], image: SparseImage): Promise<Range[]> {
    const pieces = split(ranges, this.part.eraseBlock);
    const isWhole = (range: Range): boolean => sizeOf([range]) === this.part.eraseBlock;
    const { stale } = await this.surveyFlash(union(pieces.filter(isWhole)), image);
    return union([...stale, ...pieces.filter((range) => !isWhole(range))]);
  }

  private mismatch(
    memory: MemoryName,
    range: Range,
    found: Uint8Array,
    image: SparseImage,
  ): MismatchError | undefined {
    const expected = image.read(range, blankOf(this.part, memory));
    const at = found.findIndex(
      (byte, index) => ((byte ^ expected[index]) & maskAt(this.part, memory, range.start + index)) !== 0,
    );
    return at < 0 ? undefined : new MismatchError(memory, range.start + at, found[at], expected[at]);
  }

  private async readPiece(memory: MemoryName, range: Range, expected?: SparseImage): Promise<Uint8Array> {
    const readings = expected ? [expected.read(range, blankOf(this.part, memory))] : [];
    for (let count = 0; count <= this.attempts; count++) {
      const bytes = await retrying(this.attempts, () => this.bootloader.read(memory, range));
      if (!this.bootloader.isUnchecked || readings.some((earlier) => areEqual(bytes, earlier))) {
        this.onAdvance?.(bytes.length);
        return bytes;
      }
      readings.push(bytes);
    }
    throw new NodeError(`no two readings of ${formatRange(range)} agree; check the wiring`);
  }

  /** Flash must not be written twice, and it may be just the acknowledgement that was lost. */
  private async writePiece(memory: MemoryName, range: Range, image: SparseImage): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.bootloader.write(memory, range.start, image.read(range));
      } catch (error) {
        if (!(error instanceof NoReplyError) || attempt >= this.attempts) throw error;
      }
      const found = (await this.read(memory, [range], image)).read(range);
      const mismatch = this.mismatch(memory, range, found, image);
      if (!mismatch) return;
      const needsErasing = memory === "flash" && this.bootloader.layout.erases !== "on write";
      if (needsErasing && this.mismatch(memory, range, found, SparseImage.EMPTY)) throw mismatch;
    }
  }
}
