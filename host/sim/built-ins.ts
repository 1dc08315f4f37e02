// Hides from an app the built-ins that this process has and its board does not.
import { type BuiltIns, builtInsOf, isBuiltIn, type Platform } from "../../boards/built-ins/index.js";

type Fields = Record<string, unknown>;

export interface Lacks {
  builtIns: BuiltIns;
  globals: string[];
  /** By the host's object that has them. */
  members: Map<object, Set<string>>;
  memberNames: Set<string>;
}

const known = new Map<string, Lacks>();

function findLacks(builtIns: BuiltIns): Lacks {
  const host = globalThis as Fields;
  const members = new Map<object, Set<string>>();
  for (const name of ["TypedArray", ...(builtIns.get("global") ?? [])]) {
    const type = (name === "TypedArray" ? Object.getPrototypeOf(Uint8Array) : host[name]) as Fields;
    if (name !== "TypedArray" && !(/^[A-Z]/.test(name) && Object(type) === type)) continue;
    for (const [owner, object] of [
      [name, type],
      [`${name}.prototype`, type.prototype],
    ] as [string, object?][]) {
      const lacking = Object.getOwnPropertyNames(object ?? {}).filter(
        (member) => !isBuiltIn(builtIns, owner, member),
      );
      if (object) members.set(object, new Set(lacking));
    }
  }
  const isLacking = (name: string): boolean =>
    /^[A-Za-z_]\w*$/.test(name) &&
    !/^(undefined|eval|arguments)$/.test(name) &&
    !isBuiltIn(builtIns, "global", name);
  return {
    builtIns,
    globals: Object.getOwnPropertyNames(host).filter(isLacking),
    members,
    memberNames: new Set([...members.values()].flatMap((names) => [...names])),
  };
}

export function lacksOf({ engine, engineBoard }: Platform): Lacks {
  const key = `${engine} ${engineBoard}`;
  if (!known.has(key)) known.set(key, findLacks(builtInsOf({ engine, engineBoard })));
  return known.get(key) as Lacks;
}

/** For `Probe.Member`. What an app supplies in place of a lacking member is kept apart from the host's own. */
export function createMemberProbe({ members }: Lacks): (object: unknown, name: string) => unknown {
  const supplied = new Map<object, Fields>();
  return (object, name) => {
    let owner = object === null || object === undefined ? null : Object(object);
    while (owner && !Object.hasOwn(owner, name)) owner = Object.getPrototypeOf(owner);
    // The simulator's `Date` is a proxy of the host's.
    if (owner?.prototype === Date.prototype) owner = Date;
    if (!members.get(owner)?.has(name)) return object;
    const own = supplied.get(owner) ?? {};
    supplied.set(owner, own);
    return {
      get [name](): unknown {
        return typeof own[name] === "function" && object !== owner ? own[name].bind(object) : own[name];
      },
      set [name](value: unknown) {
        (object === owner ? own : (object as Fields))[name] = value;
      },
    };
  };
}
