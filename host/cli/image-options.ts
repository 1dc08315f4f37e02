// The options of commands that read or write image files.
import { InvalidArgumentError, Option } from "commander";
import { IMAGE_FORMATS } from "../base/hex/formats.js";
import { parseRange, type Range } from "../base/hex/ranges.js";
import { listOf, oneOf } from "./options.js";

function range(text: string): Range {
  const parsed = parseRange(text);
  if (parsed) return parsed;
  throw new InvalidArgumentError("Expected a first and a last address, such as 0x8000-0xFBFF.");
}

export function rangeOption(description: string): Option {
  return new Option("--range <first-last,...>", description).argParser(listOf(range));
}

export function formatOption(direction: "from" | "to"): Option {
  const description = `${direction === "from" ? "read" : "write"} hex, srec or bin, whatever the file's name`;
  return new Option(`--${direction} <format>`, description).argParser(oneOf(IMAGE_FORMATS));
}
