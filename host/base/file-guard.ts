// Keeps what a command writes away from what it reads, from its other outputs, and from any key.
import { readFileSync, statSync } from "node:fs";
import { UsageError } from "./errors.js";
import { identityOf } from "./file-identity.js";
import { decodeText } from "./text/decode.js";
import { isKeyDigits, splitKeyText } from "./text/key.js";

const LARGEST_KEY_FILE = 64 * 1024;
const STDOUT = "/dev/stdout";

/** Paths and not identities, because an editor gives a file a new identity at each save. */
interface CommandFiles {
  inputs: Set<string>;
  outputs: string[];
}

/** A program that uses the package may well write a file that it read earlier, so only a command has this. */
let current: CommandFiles | undefined;

function holdsKey(path: string): boolean {
  if (identityOf(path) === undefined) return false;
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  if (!size || size > LARGEST_KEY_FILE) return false;
  const { format, digits } = splitKeyText(decodeText(readFileSync(path), path, "latin1"));
  return format !== undefined || isKeyDigits(digits);
}

function findSame(path: string, others: Iterable<string>): string | undefined {
  const identity = identityOf(path);
  return identity && [...others].find((other) => identityOf(other) === identity);
}

function refusal(output: string, reason: string): UsageError {
  return new UsageError(`cannot write ${output}: ${reason}; name another file`);
}

function inputRefusal(output: string, input: string): UsageError {
  return refusal(output, `this command reads it${input === output ? "" : `, as ${input}`}`);
}

function refuseKey(path: string): void {
  // Without their key, nodes can never be updated again.
  if (holdsKey(path)) throw refusal(path, "it holds a key");
}

export function noteInput(path: string): void {
  if (!current || current.inputs.has(path)) return;
  const output = findSame(path, [...current.outputs, STDOUT]);
  if (output) throw inputRefusal(output, path);
  current.inputs.add(path);
}

/** Once for each output. */
export function noteOutput(path: string): void {
  refuseKey(path);
  if (!current) return;
  const input = findSame(path, current.inputs);
  if (input) throw inputRefusal(path, input);
  const other = findSame(path, current.outputs);
  if (other) throw refusal(path, `this command writes it already${other === path ? "" : `, as ${other}`}`);
  current.outputs.push(path);
}

/** Runs one command, from the parsing of its options on. Its inputs and outputs may be noted in any order. */
export async function guardingFiles(run: () => Promise<unknown>): Promise<void> {
  try {
    refuseKey(STDOUT);
  } catch (error) {
    // Whoever started the command may have given it a file that it cannot read.
    if (error instanceof UsageError) throw error;
  }
  current = { inputs: new Set(), outputs: [] };
  try {
    await run();
  } finally {
    current = undefined;
  }
}
