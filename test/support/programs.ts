import { spawnSync } from "node:child_process";
import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The path of a program on PATH, or undefined. */
export function findProgram(name) {
  return (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(isExecutable);
}

function skipping(test, reason) {
  return (name) => {
    console.log(`SKIP ${name} (${reason})`);
    test.skip(name, () => {});
  };
}

/**
 * `test`, if everything in `needs` is installed; else a stand-in that skips by name. A need is a program on
 * PATH or `{ name, present }`. `.ci/run` installs them all and sets MULTIDROP_REQUIRE_PROGRAMS, which turns
 * the skip into a failure.
 */
export function needing(test, ...needs) {
  const missing = needs.filter((need) => !(typeof need === "string" ? findProgram(need) : need.present));
  if (missing.length === 0) return test;
  const reason = `needs ${missing.map((need) => need.name ?? need).join(", ")}`;
  if (!process.env.MULTIDROP_REQUIRE_PROGRAMS) return skipping(test, reason);
  return (name) =>
    test(name, () => {
      throw new Error(reason);
    });
}

/** `test`, if the environment variable that names a program built elsewhere is set; else it skips by name. */
export function needingVariable(test, variable) {
  return process.env[variable] ? test : skipping(test, `needs ${variable}`);
}

/** Debian's Python, which has Debian's modules whatever else is on PATH. */
export const PYTHON = "/usr/bin/python3";

export function pythonModule(name) {
  return { name: `Python's ${name}`, present: spawnSync(PYTHON, ["-c", `import ${name}`]).status === 0 };
}
