// `npm run machine-code`: writes the bytes that ship. With a build's name, it prints that build's C instead.
import { writeFileSync } from "node:fs";
import { packagePath } from "../../base/package-path.js";
import { BUILDS } from "./parts.js";
import { compile } from "./toolchain.js";
import { createTranslator } from "./translate.js";

const translate = await createTranslator(Object.values(BUILDS).flat());
const [name] = process.argv.slice(2);

if (name) {
  if (!BUILDS[name])
    throw new Error(`there is no build ${name}; choose from ${Object.keys(BUILDS).join(", ")}`);
  process.stdout.write(translate(BUILDS[name]).c);
} else {
  const builds = Object.entries(BUILDS).map(
    ([build, factories]) => `  ${JSON.stringify(build)}: ${JSON.stringify(compile(translate(factories)))},\n`,
  );
  writeFileSync(
    packagePath("host/build/native/shipped.ts"),
    `// Made by \`npm run machine-code\`.
import type { MachineCode } from "./machine-code.js";

export const SHIPPED: Readonly<Record<string, MachineCode>> = {
${builds.join("")}};
`,
  );
}
