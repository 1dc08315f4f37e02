// What each engine has built in. The compiler, the editor's types and the simulator all go by this list.
import type { Board } from "../board.js";
import { espruino } from "./espruino.js";
import { jerryscript, kaluma } from "./jerryscript.js";

/** An engine, and perhaps one of its boards. */
export type Platform = Pick<Board, "engine"> & Partial<Pick<Board, "engineBoard">>;

/** Names by their owner, as in a `Group`. Instances are among the `global` names too. */
export type BuiltIns = ReadonlyMap<string, ReadonlySet<string>>;

const GROUPS = { espruino, jerryscript, kaluma };

/** Members that an engine keeps in each object, so that no table of its own lists them. */
const FIELDS = [
  "constructor",
  "prototype",
  "__proto__",
  "length",
  "name",
  "message",
  "stack",
  "cause",
  "source",
  "flags",
  "lastIndex",
];

export const TYPED_ARRAY = /^(Big)?(Int|Uint|Float)\d+(Clamped)?Array$/;

/** A board that is not listed may have whatever any board of its engine has. */
export function builtInsOf({ engine, engineBoard = "" }: Platform): BuiltIns {
  const own = GROUPS[engine].filter(({ boards }) => boards?.includes(engineBoard));
  const groups = GROUPS[engine].filter((group) => !group.boards || own.length === 0 || own.includes(group));
  const builtIns = new Map<string, Set<string>>();
  for (const [owner, names] of groups.flatMap((group) => Object.entries(group.names))) {
    for (const key of owner.endsWith(" instances") ? [owner, "global"] : [owner])
      builtIns.set(key, new Set([...(builtIns.get(key) ?? []), ...names.trim().split(/\s+/)]));
  }
  return builtIns;
}

export function isBuiltIn(builtIns: BuiltIns, owner: string, name: string): boolean {
  if (builtIns.get(owner)?.has(name)) return true;
  if (owner === "global" || owner === "modules") return false;
  return FIELDS.includes(name) || builtIns.get("Object.prototype")?.has(name) === true;
}
