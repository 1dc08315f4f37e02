// Assembles the kernels. Run as `npm run kernels`, it writes the file that ships.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root, scratchFolder } from "../support/cli.js";

export const SHIPPED = join(root, "firmware/kernels/machine-code.ts");

function assemble(name, title) {
  const [object, binary] = ["o", "bin"].map((extension) => join(scratchFolder(), `${name}.${extension}`));
  execFileSync("arm-none-eabi-as", [
    "--fatal-warnings",
    "-o",
    object,
    join(root, `firmware/kernels/${name}.s`),
  ]);
  execFileSync("arm-none-eabi-objcopy", ["-O", "binary", "-j", ".text", object, binary]);
  const code = readFileSync(binary);
  const symbols = [
    ...String(execFileSync("arm-none-eabi-nm", ["-gn", object])).matchAll(/^(\w+) T (\w)(\w+)/gm),
  ];
  const entries = symbols.map(
    ([, offset, first, rest]) => `  ${first.toUpperCase()}${rest} = ${parseInt(offset, 16) | 1},\n`,
  );
  return (
    `\nexport const enum ${title}Entry {\n${entries.join("")}  End = ${code.length},\n}\n\n` +
    `export const ${name.toUpperCase()}_CODE =\n  "${code.toString("base64")}";\n`
  );
}

export function machineCode() {
  const head =
    "// Made from the .s files here by `npm run kernels`. An entry is an offset with the Thumb bit set.\n";
  const titles = ["Frames", "Transmit", "Update", "Sha256"];
  return head + titles.map((title) => assemble(title.toLowerCase(), title)).join("");
}

if (process.argv.includes("--write")) writeFileSync(SHIPPED, machineCode());
