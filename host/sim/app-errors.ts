// Brings an app's errors, which the resident catches, to whoever runs the simulation.
import { BusError } from "../base/errors.js";
import type { SourcePlace } from "../build/image/source-place.js";

/** An app can throw anything, even what has no text. */
function textOf(value: unknown): string {
  try {
    return String(value);
  } catch {
    return `an ${typeof value}`;
  }
}

/** An error that an app threw and did not catch. `cause` is what it threw. */
export class AppError extends BusError {
  override name = "AppError";
  /** Absent unless the app was built from its source in this process, and runs on a model. */
  readonly file: string | undefined;
  readonly line: number | undefined;

  constructor(
    readonly address: number,
    cause: unknown,
    place?: Pick<SourcePlace, "file" | "line">,
  ) {
    super(
      `the app of node ${address} threw ${textOf(cause)}${place ? ` at ${place.file}:${place.line}` : ""}`,
      { cause },
    );
    this.file = place?.file;
    this.line = place?.line;
  }
}

/** Of the places on a stack, innermost first, the one that the app's author would look at. */
export function mostTelling(places: (SourcePlace | undefined)[]): SourcePlace | undefined {
  return places.find((place) => place && place.author !== "multidrop");
}
