// Bundles the web page.
import { build } from "esbuild";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { packagePath } from "../host/package-path.js";

const SOURCE = packagePath("host/ui/page");
const ENTRIES = [
  "main.ts",
  "timers.ts",
  "espruino-tools.ts",
  "style.css",
  "index.html",
  "espruino-tools.html",
  "icon.svg",
];

/** The notice that a bundled package asks to be passed on with it. */
function noticeOf(folder: string): string {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  return `${name} ${version}${license ? ` (${license})` : ""}\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
}

export async function buildPage(folder: string): Promise<void> {
  const { metafile } = await build({
    entryPoints: ENTRIES.map((name) => join(SOURCE, name)),
    outdir: folder,
    bundle: true,
    minify: true,
    target: "es2022",
    loader: { ".html": "copy", ".svg": "copy" },
    metafile: true,
  });
  const packages = Object.keys(metafile.inputs).flatMap(
    (path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  );
  const folders = [packagePath(), ...new Set(packages.map((path) => resolve(path)))];
  writeFileSync(join(folder, "licences.txt"), folders.map(noticeOf).join("\n\n"));
}
