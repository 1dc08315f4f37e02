// `npm run build`: makes dist/ afresh.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { packagePath } from "../host/package-path.js";
import { PAGE_FOLDER } from "../host/ui/site.js";
import { buildPage } from "./page.js";
import { buildWebIdeModule } from "./web-ide.js";

rmSync(packagePath("dist"), { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "-p", packagePath("tsconfig.build.json")], { stdio: "inherit" });
chmodSync(packagePath("dist/host/cli/main.js"), 0o755);
await buildPage(PAGE_FOLDER);
writeFileSync(packagePath("dist/multidrop.js"), await buildWebIdeModule());
