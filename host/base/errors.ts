/** The caller's mistake: a bad option or a bad file. The CLI exits with status 2. */
export class UsageError extends Error {
  override name = "UsageError";
}

/** A node, a port or the bus failed. The CLI exits with status 1. */
export class BusError extends Error {
  override name = "BusError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export const enum ExitStatus {
  Failure = 1,
  Usage = 2,
}
