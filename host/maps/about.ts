import { UsageError } from "../base/errors.js";
import { printable } from "../base/text/format.js";

export interface Named {
  name?: string;
  /** Where a file has it. */
  source?: string;
}

export function labelOf({ name, source }: Named): string {
  return source && name ? `${source} (${name})` : (source ?? name ?? "");
}

/** Runs `check`, and says in its error which point it was about. */
export function about<Result>(subject: Named, check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new UsageError(printable(`${labelOf(subject)}: ${error.message}`));
  }
}
