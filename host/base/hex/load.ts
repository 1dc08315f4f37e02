import { existsSync } from "node:fs";
import { readUserFile } from "../files.js";
import { decodeImageFile, type ImageFile, type ImageFormat } from "./formats.js";

export interface LoadedImageFile extends ImageFile {
  path: string;
  contents: Uint8Array;
}

/** Reads `FILE`, or `FILE@ADDRESS` for a raw binary that starts there. */
export function loadImageFile(argument: string, format?: ImageFormat): LoadedImageFile {
  const placed = existsSync(argument) ? null : /^(.+)@(0x[0-9a-f]+|\d+)$/i.exec(argument);
  const [path, base] = placed ? [placed[1], Number(placed[2])] : [argument, undefined];
  const contents = readUserFile(path);
  return { path, contents, ...decodeImageFile(contents, path, { format, base }) };
}
