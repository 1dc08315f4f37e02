// What an image's bytes are spent on.
import { relative } from "node:path";
import { HeaderAt } from "../../../lib/update/header.js";
import { packagePath } from "../../base/package-path.js";
import type { AppImage } from "./image.js";
import type { SourcePlace } from "./source-place.js";

function moduleOf(place: SourcePlace | undefined): string {
  if (!place) return "(glue)";
  if (place.author !== "multidrop") return relative(process.cwd(), place.file);
  const map = /map:(.*)\?/.exec(place.file)?.[1];
  if (map) return `map:${relative(process.cwd(), map)}`;
  return /\btslib\.es6/.test(place.file)
    ? "tslib"
    : `multidrop/${relative(packagePath(), place.file).replaceAll("\\", "/")}`;
}

/** The largest first. Code that the minifier has moved counts where it was written. */
export function sizesByModule(image: AppImage): { module: string; size: number }[] {
  const sizes = new Map([["(header)", HeaderAt.Code as number]]);
  const names = new Map<string | undefined, string>();
  for (let offset = 0; offset < image.bytes.length - HeaderAt.Code; offset++) {
    const place = image.placeOf?.(offset);
    const name = names.get(place?.file) ?? moduleOf(place);
    names.set(place?.file, name);
    sizes.set(name, (sizes.get(name) ?? 0) + 1);
  }
  return [...sizes].map(([module, size]) => ({ module, size })).sort((a, b) => b.size - a.size);
}
