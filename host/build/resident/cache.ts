// Compiling a resident takes seconds, so each is kept: for this process, and in the folder `MULTIDROP_CACHE` if that
// is set. What is there goes onto boards, so only its owner should be able to write to it.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { BundleOptions } from "../compiler/bundle.js";
import { fileError, replaceFile } from "../../base/files.js";
import { manifest, packagePath } from "../../base/package-path.js";
import { SHIPPED } from "../native/shipped.js";

const compiled = new Map<string, string>();

/** The compiler takes a second to load, and a program that only polls, or finds its resident kept, has no need of it. */
async function compile(options: BundleOptions): Promise<string> {
  return (await (await import("../compiler/bundle.js")).bundle(options)).code;
}

/** A name that changes with the options, the package's version and any source of a resident. */
function fileName(options: string): string {
  const hash = createHash("sha256").update(options).update(manifest().version);
  hash.update(JSON.stringify(SHIPPED));
  for (const folder of ["lib", "firmware"]) {
    const files = readdirSync(packagePath(folder), { recursive: true }) as string[];
    for (const file of files.filter((name) => name.endsWith(".ts")).sort())
      hash.update(readFileSync(packagePath(folder, file)));
  }
  return `${hash.digest("hex")}.js`;
}

async function compileInto(folder: string, name: string, options: BundleOptions): Promise<string> {
  const path = join(folder, name);
  if (existsSync(path)) return readFileSync(path, "utf8");
  const code = await compile(options);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw fileError("write", folder, error);
  }
  replaceFile(path, code);
  return code;
}

/** Compiles code that is made of the package's own files alone. */
export async function compileOnce(options: BundleOptions): Promise<string> {
  const key = JSON.stringify(options);
  const folder = process.env.MULTIDROP_CACHE;
  const code =
    compiled.get(key) ??
    (folder ? await compileInto(folder, fileName(key), options) : await compile(options));
  compiled.set(key, code);
  return code;
}
