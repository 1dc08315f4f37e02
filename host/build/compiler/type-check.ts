// Checks a TypeScript app's types, as its editor does.
import { realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import ts from "typescript";
import { UsageError } from "../../base/errors.js";
import { packagePath } from "../../base/package-path.js";
import { findAbove } from "../../base/settings-file.js";
import { createParser, describeDiagnostic, isInPackage, isOwn, isTypeScript, readSource } from "./files.js";
import { shownPath } from "./places.js";
import { usersFiles } from "./typed-program.js";

/** Without a tsconfig.json, nothing has asked for every parameter to have a type. */
const isImplicitAny = ({ code }: ts.Diagnostic): boolean => (code >= 7000 && code < 8000) || code === 2683;
/** A project with no file that its `include` matches. The app is named here in any case. */
const NO_INPUTS = 18003;

/** By the options, since they decide how a file is bound. */
const parsers = new Map<string, ReturnType<typeof createParser>>();

function errorsIn(program: ts.Program): ts.Diagnostic[] {
  return usersFiles(program)
    .filter(({ fileName }) => isTypeScript(fileName) && !isInPackage(fileName))
    .flatMap((file) => program.getSemanticDiagnostics(file));
}

function checkProject(entry: string, configPath: string): { errors: ts.Diagnostic[]; stops: boolean } {
  const json = ts.parseJsonText(configPath, readSource(configPath));
  const config = ts.parseJsonSourceFileConfigFileContent(
    json,
    { ...ts.sys, readFile: readSource },
    dirname(configPath),
    { noEmit: true },
    configPath,
  );
  const key = JSON.stringify({ ...config.options, configFilePath: undefined });
  const parse = parsers.get(key) ?? createParser();
  parsers.set(key, parse);
  const host: ts.CompilerHost = {
    ...ts.createCompilerHost(config.options),
    getSourceFile(name, format) {
      if (!ts.sys.fileExists(name)) return undefined;
      const file = parse(name, readSource(name));
      if (typeof format === "object") file.impliedNodeFormat = format.impliedNodeFormat;
      return file;
    },
  };
  const program = ts.createProgram(
    [entry, ...config.fileNames.filter((name) => name.endsWith(".d.ts"))],
    config.options,
    host,
  );
  const setUp = [...ts.getConfigFileParsingDiagnostics(config), ...program.getOptionsDiagnostics()].filter(
    ({ code }) => code !== NO_INPUTS,
  );
  const declarations = config.fileNames
    .filter((name) => name.endsWith(".d.ts") && !isOwn(name))
    .flatMap((name) => program.getSemanticDiagnostics(program.getSourceFile(name)));
  const choice: unknown = config.raw?.multidrop?.typeErrors ?? "warn";
  if (choice !== "stop" && choice !== "warn")
    throw new UsageError(
      `${shownPath(configPath)}: typeErrors is ${JSON.stringify(choice)}; choose "stop" or "warn"`,
    );
  return { errors: [...setUp, ...declarations, ...errorsIn(program)], stops: choice === "stop" };
}

/** Returns the errors, or throws them if the nearest tsconfig.json says so. Without one, `program` is checked. */
export function checkTypes(entry: string, program: ts.Program): string[] {
  const configPath = findAbove(dirname(resolve(entry)), "tsconfig.json");
  // The package's own projects are not for apps.
  if (!configPath || isOwn(realpathSync(configPath)) || dirname(configPath) === packagePath())
    return errorsIn(program)
      .filter((error) => !isImplicitAny(error))
      .map(describeDiagnostic);
  const { errors, stops } = checkProject(resolve(entry), configPath);
  if (stops && errors.length > 0) throw new UsageError(errors.map(describeDiagnostic).join("\n"));
  return errors.map(describeDiagnostic);
}
