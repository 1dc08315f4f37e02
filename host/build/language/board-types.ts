// Declarations of a board's own globals. Those in types/ have their signatures, and the rest of the list is untyped.
import { readFileSync } from "node:fs";
import ts from "typescript";
import { type BuiltIns, builtInsOf, type Platform } from "../../../boards/built-ins/index.js";
import { boards } from "../../../boards/index.js";
import { packagePath } from "../../base/package-path.js";
import { declaredValues, libraryTypes, textWithout } from "./library-types.js";

/** The files of types/ that describe each engine. */
const WRITTEN = { espruino: ["espruino"], kaluma: ["jerryscript", "kaluma"], jerryscript: ["jerryscript"] };

/** Interfaces of types/ that an owner's other members are added to. */
const INTERFACES: Readonly<Record<string, string | undefined>> = {
  E: "EspruinoUtilities",
  "Pin.prototype": "Pin",
  "I2C.prototype": "EspruinoI2C",
  "SPI.prototype": "EspruinoSPI",
};

const parse = (text: string): ts.SourceFile =>
  ts.createSourceFile("types.d.ts", text, ts.ScriptTarget.Latest, true);

/** The globals that TypeScript's library declares. */
export const STANDARD_GLOBAL =
  /^(NaN|Infinity|eval|parse(Int|Float)|is(NaN|Finite)|(de|en)codeURI(Component)?|(un)?escape|globalThis|Object|Function|String|Boolean|Number|Math|Date|RegExp|(Eval|Range|Reference|Syntax|Type|URI|Aggregate)?Error|JSON|Array|(Shared)?ArrayBuffer|DataView|(Int|Uint)(8|16|32)Array|Uint8ClampedArray|(Float|Big(Int|Uint))\d+Array|Promise|Symbol|(Weak)?(Map|Set)|WeakRef|FinalizationRegistry|Proxy|Reflect|BigInt|Atomics|Intl)$/;

function untypedMembers(builtIns: BuiltIns, owner: string, typed: string[] = []): string {
  const names = [...(builtIns.get(owner) ?? [])].filter((name) => !typed.includes(name));
  return names.map((name) => `  ${name}: any;\n`).join("");
}

function interfaceOf(type: string): string {
  return INTERFACES[`${type}.prototype`] ?? `Board${type}`;
}

function untypedGlobal(builtIns: BuiltIns, name: string): string {
  const type = [...builtIns].find(([owner, names]) => owner.endsWith(" instances") && names.has(name))?.[0];
  if (type) return `declare const ${name}: ${interfaceOf(type.split(" ")[0])};`;
  const isClass = builtIns.has(`${name}.prototype`);
  if (!isClass && !builtIns.has(name)) return `declare const ${name}: any;`;
  const making = isClass
    ? `  new (...values: any[]): ${interfaceOf(name)};\n  (...values: any[]): any;\n`
    : "";
  return `declare const ${name}: {\n${making}${untypedMembers(builtIns, name)}};`;
}

export function boardTypes(platform: Platform): string {
  const builtIns = builtInsOf(platform);
  const globals = builtIns.get("global") as ReadonlySet<string>;
  const written = parse(
    WRITTEN[platform.engine]
      .map((name) => readFileSync(packagePath(`types/${name}.d.ts`), "utf8"))
      .join("\n"),
  );
  // These two are typed there in part only, and in a way that cannot be added to.
  const isKept = (name: string): boolean => globals.has(name) && name !== "console" && name !== "board";
  const typed = new Set(written.statements.flatMap(declaredValues));
  const typedMembers = (name: string): string[] =>
    written.statements
      .filter(ts.isInterfaceDeclaration)
      .flatMap((each) =>
        each.name.text === name ? each.members.map((member) => member.name?.getText() ?? "") : [],
      );
  const owners = [...builtIns.keys()].filter(
    (owner) =>
      INTERFACES[owner] ||
      (owner.endsWith(".prototype") &&
        !/^TypedArray/.test(owner) &&
        !STANDARD_GLOBAL.test(owner.split(".")[0])),
  );
  return [
    textWithout(written, (node) => !declaredValues(node).every(isKept)).replace(
      /(require.*)unknown/,
      "$1any",
    ),
    ...owners.map((owner) => {
      const name = INTERFACES[owner] ?? interfaceOf(owner.split(".")[0]);
      // Any object of Espruino can have listeners.
      const events =
        platform.engine === "espruino"
          ? untypedMembers(builtIns, "Object.prototype", Object.getOwnPropertyNames(Object.prototype))
          : "";
      return `interface ${name} {\n${untypedMembers(builtIns, owner, typedMembers(name))}${events}}`;
    }),
    ...[...globals]
      .filter((name) => !STANDARD_GLOBAL.test(name) && !(typed.has(name) && isKept(name)))
      .map((name) => untypedGlobal(builtIns, name)),
    readFileSync(packagePath("lib/app/maps.d.ts"), "utf8"),
    "// A driver has no types. The build says whether it exists.",
    'declare module "*";',
    "",
  ].join("\n");
}

/** What `multidrop/types/NAME` gives, by file name. Each board has one, and each engine one for its other boards. */
export function editorTypes(): Map<string, string> {
  const engines = Object.keys(WRITTEN).map(
    (engine) => ({ name: engine, engine }) as Platform & { name: string },
  );
  return new Map([
    ...engines.map(({ engine }) => [`library-${engine}.d.ts`, libraryTypes(builtInsOf({ engine }))] as const),
    ...[...engines, ...boards].map(
      (platform) =>
        [
          `${platform.name}.d.ts`,
          `/// <reference path="./library-${platform.engine}.d.ts" />\n${boardTypes(platform)}`,
        ] as const,
    ),
  ]);
}
