// Espruino's regular expressions (jswrap_regexp.c) are right for runs of characters, classes and `*`, in flat groups, and
// for some alternatives of those. This puts a pattern into that form, or says why it has none.
import { type AST, RegExpParser } from "@eslint-community/regexpp";
import { messageOf } from "../../base/errors.js";

/** What is used of a match: that there is one, its text to remove it, its text, or its groups too. */
export type Use = "test" | "removal" | "text" | "groups";

/** A character or a class with its `*`, or else one of `^`, `$`, `(` and `)`. */
type Token = { text: string; repeats: boolean } | string;

const MOST_GROUPS = 9;
const MOST_COPIES = 32;
const MOST_ALTERNATIVES = 16;
const MOST_NESTED_RUNS = 4;
const BYTES = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code));

const TOO_MANY_WAYS =
  "it has no ? and no | inside a group, and there are too many to write out; use several patterns";
const NO_CHOICE_IN_GROUP = "it has no | inside a group; use one pattern for each alternative";

class Problem extends Error {}

function refuse(problem: string): never {
  throw new Problem(problem);
}

function characterText(code: number, isInClass: boolean): string {
  if (code > 0xff) refuse("its characters have eight bits; keep to Latin-1");
  const character = String.fromCharCode(code);
  if (/[\w ,:;=<>@#%&!'"~`]/.test(character) || (!isInClass && character === "-")) return character;
  return /[!-~]/.test(character) ? `\\${character}` : `\\x${code.toString(16).padStart(2, "0")}`;
}

/** Espruino compares signed bytes, and folds the case of both ends. So no range may cross these. */
const RANGE_EDGES = [0x41, 0x5b, 0x80];

function rangeText(first: number, last: number): string {
  const edge = RANGE_EDGES.find((each) => each > first && each <= last);
  if (edge) return rangeText(first, edge - 1) + rangeText(edge, last);
  return characterText(first, true) + (first === last ? "" : `-${characterText(last, true)}`);
}

function atomText(node: AST.Element | AST.CharacterClassElement, isInClass = false): string | undefined {
  if (node.type === "Character") return characterText(node.value, isInClass);
  if (node.type === "CharacterClassRange") return rangeText(node.min.value, node.max.value);
  if (node.type === "CharacterSet") return node.kind === "any" ? "[^\\n\\r]" : node.raw;
  if (node.type !== "CharacterClass") return undefined;
  return `[${node.negate ? "^" : ""}${node.elements.map((element) => atomText(element, true)).join("")}]`;
}

/** Every way through a run of elements. Behind a `*`, their order is lost, which only a test can bear. */
function expand(elements: AST.Element[], use: Use): Token[][] {
  return elements.reduce<Token[][]>(
    (ways, element) => {
      const own = expandOne(element, use);
      const isLoose = ways.some((way) => way.some((token) => typeof token !== "string" && token.repeats));
      if (own.length > 1 && isLoose && use !== "test") refuse(NO_CHOICE_IN_GROUP);
      if (ways.length * own.length > MOST_ALTERNATIVES) refuse(TOO_MANY_WAYS);
      return ways.flatMap((way) => own.map((tokens) => [...way, ...tokens]));
    },
    [[]],
  );
}

function expandOne(node: AST.Element, use: Use): Token[][] {
  const text = atomText(node);
  if (text !== undefined) return [[{ text, repeats: false }]];
  if (node.type === "Assertion") {
    if (node.kind === "start" || node.kind === "end") return [[node.raw]];
    refuse("it has no \\b and no look-around; match the neighbouring character, or split the text first");
  }
  if (node.type === "Quantifier") return expandQuantifier(node, use);
  if (node.type !== "Group" && node.type !== "CapturingGroup")
    refuse("it has no back-references; compare the groups in code");
  const ways = node.alternatives.flatMap(({ elements }) => expand(elements, use));
  if (use !== "groups" || node.type === "Group") return ways;
  if (ways.length > 1) refuse(NO_CHOICE_IN_GROUP);
  if (node.name) refuse("it has no named groups; use their numbers");
  if (ways[0].includes("(")) refuse("it has no group inside a group; match the inner one in a second step");
  return [["(", ...ways[0], ")"]];
}

function expandQuantifier({ element, min, max, greedy }: AST.Quantifier, use: Use): Token[][] {
  const copies = (count: number): Token[][] =>
    count > MOST_COPIES
      ? refuse("its counts are small; check the length in code")
      : expand(Array<AST.Element>(count).fill(element), use);
  const text = atomText(element);
  if (use !== "test" && !greedy)
    refuse("it has no lazy repeats; repeat a class that leaves the next character out, as in [^,]*");
  if (text === undefined && (max === Infinity || (use === "groups" && max > 1)))
    refuse("it cannot repeat a group; split the text, and match each part");
  // Espruino's own `+` can match nothing.
  if (max === Infinity) return [[...copies(min)[0], { text: text as string, repeats: true }]];
  if (min < max && use !== "test")
    refuse("it has no ? and no {m,n}; use * and check the length in code, or use two patterns");
  if (max - min >= MOST_ALTERNATIVES) refuse("its counts are small; check the length in code");
  return Array.from({ length: max - min + 1 }, (_, extra) => copies(min + extra)).flat();
}

/** Whether each `*` can match only its longest run. Otherwise Espruino may prefer a later alternative to a shorter run. */
function isSettled(way: Token[], flags: string): boolean {
  const atoms = way.filter((token) => typeof token !== "string");
  const overlap = (a: string, b: string): boolean =>
    BYTES.some((byte) => new RegExp(`(?=${a})${b}`, flags.replace("g", "")).test(byte));
  return atoms.every(({ text, repeats }, index) => {
    const later = atoms.slice(index + 1);
    const next = later.findIndex((atom) => !atom.repeats);
    return (
      !repeats || later.slice(0, next < 0 ? undefined : next + 1).every((atom) => !overlap(text, atom.text))
    );
  });
}

function check(ways: Token[][], flags: string, use: Use): void {
  for (const [index, way] of ways.entries()) {
    const bare = way.filter((token) => token !== "(" && token !== ")");
    const [isAnchored, isClosed] = [bare[0] === "^", bare.at(-1) === "$"];
    if (bare.slice(1).includes("^") || bare.slice(0, -1).includes("$"))
      refuse("^ and $ work only at the ends of a pattern");
    if (flags.includes("m") && (isAnchored || isClosed))
      refuse("it has no m flag; split the text into lines first");
    if (way.filter((token) => token === "(").length > MOST_GROUPS)
      refuse(`it has at most ${MOST_GROUPS} groups; use two patterns`);
    const canBeEmpty = bare.every((token) => typeof token === "string" || token.repeats);
    if (bare.length === 0 || (canBeEmpty && isClosed && !isAnchored && use !== "removal"))
      refuse("it finds no empty match at the end of a text; ask for at least one character");
    const later = ways.slice(index + 1);
    if (isAnchored && later.some((other) => other[0] !== "^"))
      refuse("after ^ has failed it tries no other alternative; use one pattern for each, or trim()");
    if (ways.length > 1 && way.includes("("))
      refuse("it numbers the groups of alternatives wrongly; use one pattern for each");
    if (later.length > 0 && use !== "test" && !isSettled(way, flags))
      refuse("it may prefer the wrong alternative; use one pattern for each");
  }
}

const textOf = (ways: Token[][]): string =>
  ways
    .map((way) =>
      way
        .map((token) => (typeof token === "string" ? token : token.text + (token.repeats ? "*" : "")))
        .join(""),
    )
    .join("|");

function convert({ alternatives }: AST.Pattern, flags: string, use: Use): string {
  const ways = alternatives.flatMap(({ elements }) => expand(elements, use));
  if (use === "test") ways.sort((a, b) => Number(a[0] === "^") - Number(b[0] === "^"));
  // Espruino tries the later alternatives again at each length of each run.
  const runs = ways
    .slice(0, -1)
    .flat()
    .filter((token) => typeof token !== "string" && token.repeats);
  if (ways.length > alternatives.length && runs.length > MOST_NESTED_RUNS) refuse(TOO_MANY_WAYS);
  check(ways, flags, use);
  return textOf(ways);
}

/** A pattern that means the same on every engine. */
export function forEspruino(
  source: string,
  flags: string,
  use: Use,
): { source: string } | { problem: string } {
  const unknown = /[^gim]/.exec(flags)?.[0];
  if (unknown) return { problem: `it has no ${unknown} flag; do without it` };
  try {
    return { source: convert(new RegExpParser().parsePattern(source), flags, use) };
  } catch (error) {
    if (error instanceof Problem || error instanceof SyntaxError) return { problem: messageOf(error) };
    throw error;
  }
}
