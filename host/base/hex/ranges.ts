/** The addresses from `start` up to, and not including, `end`. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

export function sizeOf(ranges: readonly Range[]): number {
  return ranges.reduce((sum, { start, end }) => sum + end - start, 0);
}

export function contains({ start, end }: Range, address: number): boolean {
  return address >= start && address < end;
}

/** The same addresses as ascending ranges that neither touch nor overlap. */
export function union(ranges: readonly Range[]): Range[] {
  const joined: { start: number; end: number }[] = [];
  for (const { start, end } of [...ranges].sort((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else if (start < end) joined.push({ start, end });
  }
  return joined;
}

export function intersect(ranges: readonly Range[], others: readonly Range[]): Range[] {
  const [left, right] = [union(ranges), union(others)];
  const common: Range[] = [];
  for (let l = 0, r = 0; l < left.length && r < right.length;) {
    const [start, end] = [Math.max(left[l].start, right[r].start), Math.min(left[l].end, right[r].end)];
    if (start < end) common.push({ start, end });
    if (left[l].end === end) l++;
    else r++;
  }
  return common;
}

export function subtract(ranges: readonly Range[], holes: readonly Range[]): Range[] {
  const joined = union(holes);
  const between = [...joined, { start: Infinity }].map(({ start }, index) => ({
    start: joined[index - 1]?.end ?? -Infinity,
    end: start,
  }));
  return intersect(ranges, between);
}

/** Every whole block of `size` that the ranges touch. */
export function align(ranges: readonly Range[], size: number): Range[] {
  return union(
    ranges.map(({ start, end }) => ({ start: start - (start % size), end: Math.ceil(end / size) * size })),
  );
}

/** Cuts the ranges at every multiple of `size`. */
export function split(ranges: readonly Range[], size: number): Range[] {
  const pieces: Range[] = [];
  for (const range of ranges) {
    for (let start = range.start, end; start < range.end; start = end) {
      end = Math.min(range.end, start - (start % size) + size);
      pieces.push({ start, end });
    }
  }
  return pieces;
}

export function formatAddress(address: number): string {
  return `0x${address.toString(16).toUpperCase().padStart(4, "0")}`;
}

/** First and last address, as data sheets and linker files give them. */
export function formatRange({ start, end }: Range): string {
  return end - start === 1 ? formatAddress(start) : `${formatAddress(start)}-${formatAddress(end - 1)}`;
}

/** Reads what `formatRange` writes, in `0x` hex or decimal. */
export function parseRange(text: string): Range | undefined {
  const match = /^\s*(0x[0-9a-f]+|\d+)\s*(?:-\s*(0x[0-9a-f]+|\d+)\s*)?$/i.exec(text);
  const [start, last] = [Number(match?.[1]), Number(match?.[2] ?? match?.[1])];
  return start <= last && last < 2 ** 32 ? { start, end: last + 1 } : undefined;
}
