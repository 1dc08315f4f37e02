// The sources that link a build of machine code into a bundle: each of its factories gets another body.
import ts from "typescript";
import { packagePath } from "../../base/package-path.js";
import { readSource } from "../compiler/files.js";
import type { CompiledFactory } from "./machine-code.js";
import { BUILDS } from "./parts.js";
import { SHIPPED } from "./shipped.js";

export interface Linkage {
  /** Its name in `BUILDS`. */
  build: string;
  /** The bundle goes into a file that Storage may compact. */
  mayMove?: boolean;
}

const LOADER = JSON.stringify(packagePath("firmware/native/loader.ts"));

function bodyOf({ size, kept, entries, own, hasSetUp, members }: CompiledFactory): string {
  const spelling = {
    number: (path: string) => path,
    address: (path: string) => `native.addressOf(${path})`,
    value: (path: string) => `native.lock(${path})`,
  };
  const words = kept.map((word) => word && spelling[word[0]](word[1]));
  const memberOf = (member: number | string): string =>
    typeof member === "number" ? `functions[${member}]` : member;
  const properties = Object.entries(members).map(([name, member]) => `${name}: ${memberOf(member)}`);
  return `const functions = native.createFunctions(${size}, [${entries.join()}], ${own}, [${words.join()}]);
    ${hasSetUp ? `functions[${entries.length - 1}]();` : ""}
    return ${0 in members ? memberOf(members[0]) : `{ ${properties.join()} }`};`;
}

/** By path. */
export function linkedSources({ build, mayMove = false }: Linkage): Map<string, string> {
  const { code, enter, transmit, factories } = SHIPPED[build];
  const sources = new Map<string, string>();

  function replaceBody(file: string, name: string, body: string): void {
    const path = packagePath(file);
    const text = sources.get(path) ?? `import * as native from ${LOADER};${readSource(path)}`;
    const { statements } = ts.createSourceFile(path, text, ts.ScriptTarget.Latest);
    const { pos, end } = statements.filter(ts.isFunctionDeclaration).find((each) => each.name?.text === name)
      ?.body as ts.Block;
    sources.set(path, `${text.slice(0, pos)}{${body}}${text.slice(end)}`);
  }

  for (const { file, name } of BUILDS[build]) replaceBody(file, name, bodyOf(factories[name]));
  replaceBody("lib/kernel/buffers.ts", "createBuffer", "return native.createPinnedBuffer(size);");
  return sources.set(
    packagePath("firmware/native/build.ts"),
    `export const CODE = atob("${code}"), MAY_MOVE = ${mayMove}, ENTER = ${enter}, TRANSMIT = ${transmit};`,
  );
}
