// Which file a path leads to, however it is spelt or linked.
import { type BigIntStats, fstatSync, lstatSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, sep } from "node:path";

/** Windows has file numbers that a `number` cannot hold. */
const EXACT = { bigint: true } as const;

const numberOf = ({ dev, ino }: BigIntStats): string => `${dev}:${ino}`;

/** Where a chain of symbolic links ends, whether or not a file is there. */
export function targetOf(path: string): string {
  // This throws for a loop of links.
  statSync(path, { throwIfNoEntry: false });
  const folder = realpathSync.native(dirname(path));
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return join(folder, basename(path));
  const link = readlinkSync(path);
  // `join` would cancel a `..` against the name before it, which may be a link.
  return targetOf(isAbsolute(link) ? link : folder + sep + link);
}

/** The same for every name of a file, even of one that is yet to be made. A device or a pipe has none. */
export function identityOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { ...EXACT, throwIfNoEntry: false });
    if (!stats) return targetOf(path);
    return stats.isFile() ? numberOf(stats) : undefined;
  } catch {
    return undefined;
  }
}

/** Stdout or stderr, if the path leads to where that goes. Opened again, it would lose its position, or fail if a socket. */
export function streamAt(path: string): NodeJS.WriteStream | undefined {
  const stats = statSync(path, { ...EXACT, throwIfNoEntry: false });
  if (!stats || stats.isCharacterDevice()) return undefined;
  return [process.stdout, process.stderr].find(
    ({ fd }) => numberOf(fstatSync(fd, EXACT)) === numberOf(stats),
  );
}
