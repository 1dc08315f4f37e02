// What users' programs and scripts rely on. A name that has been in surface.txt stays there for good.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { commands } from "../../host/cli/commands/index.js";
import { createProgram } from "../../host/cli/program.js";
import { root } from "../support/cli.js";

const read = (path) => readFileSync(join(root, path), "utf8");

/** Each entry point, and each value and type of those that are compiled from the source. */
function exportLines() {
  const entries = Object.entries(JSON.parse(read("package.json")).exports).flatMap(([name, target]) =>
    typeof target === "string"
      ? [[name, target]]
      : Object.entries(target).map(([condition, path]) => [`${name}(${condition})`, path]),
  );
  const sources = entries
    .filter(([, path]) => /^\.\/dist\/\w+\/.*\.js$/.test(path))
    .map(([name, path]) => [name, join(root, path.replace(/^\.\/dist(.*)\.js$/, "$1.ts"))]);
  const options = { module: ts.ModuleKind.NodeNext, noLib: true, types: [] };
  const program = ts.createProgram(
    sources.map(([, path]) => path),
    options,
  );
  const checker = program.getTypeChecker();
  const isValue = (symbol) =>
    !symbol.declarations.some(ts.isTypeOnlyExportDeclaration) &&
    (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol).flags &
      ts.SymbolFlags.Value;
  const names = sources.flatMap(([name, path]) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)))
      .map((symbol) => `export ${name} ${isValue(symbol) ? "value" : "type"} ${symbol.name}`),
  );
  return [...entries.map(([name]) => `export ${name}`), ...names];
}

function commandLines(command, path) {
  const flags = command.options.flatMap(({ short, long }) => [short ?? [], long ?? []].flat());
  return [
    path,
    ...flags.map((flag) => `${path} ${flag}`),
    ...command.commands.flatMap((each) => commandLines(each, `${path} ${each.name()}`)),
  ];
}

async function defined(name) {
  const program = await createProgram([name]);
  return { program, command: program.commands.find((each) => each.name() === name) };
}

test("every export, command and option is in the list, and none in the list is gone", async () => {
  const offered = exportLines();
  for (const name of Object.keys(commands))
    offered.push(...commandLines((await defined(name)).command, `multidrop ${name}`));
  const listed = read("test/package/surface.txt").trim().split("\n");
  const lacking = (lines, others) => lines.filter((line) => !others.includes(line)).join("\n");
  assert.is(lacking(listed, offered), "", "these have been removed, which breaks users' programs");
  assert.is(lacking(offered, listed), "", "add these to surface.txt");
});

test("every example in --help is a command line that parses", async () => {
  for (const [name, { example }] of Object.entries(commands).filter(([, { example }]) => example)) {
    const { program, command } = await defined(name);
    let runs = 0;
    for (const each of command.commands.length > 0 ? command.commands : [command]) each.action(() => runs++);
    await program.parseAsync([name, ...example.split(" ")], { from: "user" });
    assert.is(runs, 1, name);
  }
});

test.run();
