// Runs short programs as Node does, and compiled on each engine. A program is the body of a function of `n`, which is 1
// and keeps the minifier from working everything out, and of `out`, which takes its results.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { runInNewContext } from "node:vm";
import ts from "typescript";
import { bundle } from "../../host/build/compiler/bundle.js";
import { encodeImage } from "../../host/build/image/image.js";
import { simulate } from "../../host/index.js";
import { scratchFile } from "./apps.js";

/** In ES5 that every engine gets right. Each program prints a line for each result, with its number. */
const START = `function (programs, index, print) {
  function say(text) {
    for (var line = "@" + index + " ", at = 0; at < text.length; at++) line += text[at] < " " || text[at] > "~" ? "^" + text.charCodeAt(at) : text[at];
    print(line);
  }
  function out(a) {
    if (typeof global == "object") global.arguments;
    for (var text = "", at = 0; at < arguments.length; at++) text += (at ? " " : "") + String(arguments[at]);
    say(text);
  }
  try { programs[index](1, out); } catch (error) { say("threw " + String(error)); }
}`;

/** For a shell. Its timers run in order of time, without waiting. It reads `arguments`, as the first residents do. */
const inShell = (code) => `(function () {
  var timers = [], now = arguments.length;
  function add(repeats) { return function (action, ms) { return timers.push({ action: action, due: now + (ms || 0), every: repeats && ms }); }; }
  function clear(id) { timers[id - 1].due = Infinity; }
  var programs = (function (setTimeout, setInterval, clearTimeout, clearInterval) { return ${code}; })(add(false), add(true), clear, clear);
  function runTimer() {
    var next = { due: Infinity };
    for (var at = 0; at < timers.length; at++) if (timers[at].due < next.due) next = timers[at];
    if (!next.action) return false;
    now = next.due;
    next.due = next.every ? now + next.every : Infinity;
    try { next.action(); } catch (error) { print("@" + (index - 1) + " uncaught " + String(error)); }
    return true;
  }
  var start = ${START}, index = 0;
  return function () { return runTimer() || (index < programs.length && (start(programs, index++, print), true)); };
})()`;

function resultsIn(output, count) {
  const results = Array.from({ length: count }, () => []);
  for (const [, index, text] of output.matchAll(/@(\d+) ([^\r\n]*)/g)) results[index]?.push(text);
  return results.map((lines) => lines.join("\n"));
}

const sourceOf = (bodies) =>
  `export default [\n${bodies.map((body) => `function (n: number, out: (...values: any[]) => void) { ${body}\n},`).join("\n")}\n];`;

const withoutTypes = (source) =>
  ts.transpileModule(source, {
    compilerOptions: {
      target: "es2022",
      module: "es2022",
      useDefineForClassFields: false,
      removeComments: true,
    },
  }).outputText;

/** What Node gives, with nothing of the compiler's. */
export async function onNode(bodies) {
  let output = "";
  const programs = `(function () { "use strict"; ${withoutTypes(sourceOf(bodies)).replace("export default", "return")} })()`;
  const step = runInNewContext(inShell(programs), { print: (line) => (output += `${line}\n`) });
  while (step()) await new Promise(setImmediate);
  return resultsIn(output, bodies.length);
}

/** As TypeScript, or with the types taken out. */
export async function compilePrograms(bodies, language = "ts", options = {}) {
  const source = language === "ts" ? sourceOf(bodies) : withoutTypes(sourceOf(bodies));
  return (await bundle({ entry: scratchFile(`programs.${language}`, source), ...options })).code;
}

/** `program` is Espruino's, JerryScript's or Duktape's shell. */
export function onShell(program, code, count) {
  const script = scratchFile(
    "programs.js",
    `var step = ${inShell(code)}; while (step()); typeof quit == "function" && quit();`,
  );
  const { stdout, stderr } = spawnSync(program, [script], {
    cwd: dirname(script),
    encoding: "latin1",
    timeout: 60_000,
    maxBuffer: 1 << 26,
  });
  return resultsIn(stdout, count).map((result) => result || /Uncaught.*/.exec(stdout)?.[0] || stderr);
}

/** As the app of a simulated node, which `options` may make an emulated chip. */
export async function onBoard(code, count, options = {}) {
  const launch = `function () {
    var programs = ${code}, start = ${START}, index = 0;
    function next() { if (index < programs.length) { start(programs, index++, function (line) { console.log(line); }); setTimeout(next, 200); } else console.log("finished"); }
    setTimeout(next, 1500);
  }`;
  let output = "";
  const sim = await simulate({
    addresses: [1],
    app: encodeImage({ name: "programs", version: "1", code: `({ launch: ${launch} })` }),
    prepare: (node) => (node.onConsole = (text) => (output += `${text}\n`)),
    ...options,
  });
  for (let waits = 0; waits < 10 * count + 50 && !output.includes("finished"); waits++) sim.advance(200);
  return resultsIn(output, count);
}

/** Each program whose result is not the expected one, with both. */
export function differences(bodies, expected, found) {
  return bodies.flatMap((body, index) =>
    found[index] === expected[index] ? [] : [{ body, expected: expected[index], found: found[index] }],
  );
}

/** The programs of test/language/corpus, one to a line, in batches that fit a small heap. */
export function corpus(size = 16) {
  const folder = new URL("../language/corpus/", import.meta.url);
  return readdirSync(folder).flatMap((file) => {
    const bodies = readFileSync(new URL(file, folder), "utf8").trim().split("\n");
    return Array.from({ length: Math.ceil(bodies.length / size) }, (_, index) => ({
      name: `${file} from line ${index * size + 1}`,
      bodies: bodies.slice(index * size, (index + 1) * size),
    }));
  });
}
