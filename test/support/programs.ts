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

function lacking(test, names, isRequired) {
  const reason = `needs ${names.join(", ")}`;
  return (name) => {
    if (isRequired) return test(name, () => Promise.reject(new Error(reason)));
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
  const names = missing.map((need) => need.name ?? need);
  return lacking(test, names, process.env.MULTIDROP_REQUIRE_PROGRAMS);
}

/**
 * `test`, if the environment variables that name programs built elsewhere are set; else it skips by name.
 * `npm run test:real` sets MULTIDROP_REQUIRE_REAL, which turns the skip into a failure.
 */
export function needingVariable(test, ...variables) {
  const missing = variables.filter((variable) => !process.env[variable]);
  return missing.length === 0 ? test : lacking(test, missing, process.env.MULTIDROP_REQUIRE_REAL);
}

/** Debian's Python, which has Debian's modules whatever else is on PATH. */
export const PYTHON = "/usr/bin/python3";

export function pythonModule(name) {
  return { name: `Python's ${name}`, present: spawnSync(PYTHON, ["-c", `import ${name}`]).status === 0 };
}
