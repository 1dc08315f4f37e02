// Refuses the calls that would remove or stop the resident, or take its console or its watchdog.
import ts from "typescript";
import { Aliases, type Interest, type Spelling } from "./aliases.js";
import type { Context } from "./context.js";
import {
  bare,
  callOf,
  code,
  dressed,
  isFeatureTest,
  isMember,
  isVariableUse,
  isWritten,
  memberName,
  type Rule,
} from "./syntax.js";
import type { Types } from "./types.js";

/** What is known of the first argument of a call. */
interface First {
  isAbsent: boolean;
  isOff: boolean;
  texts: string[];
  /** The names of its properties. */
  keys: string[];
}

interface Ban {
  spelling: RegExp;
  /** Continues the sentence that starts with the function's name. */
  reason: string;
  /** Without it, every use is refused. It gets nothing if the function is passed on. */
  applies?(first: First | undefined): boolean;
}

const STORAGE = 'require\\("Storage"\\)';
const PORT = "(Serial\\d*(\\(\\)|\\.find\\(\\))?|USB|Bluetooth|Loopback[AB]|Telnet|Terminal|SWDCON)";
/** Espruino runs the first two kinds at a start (jsflash.c), and the last holds the slots. */
const RESIDENT_FILE = /^([A-Z]:)?(\.boot.*|\.varimg|multidrop)$/;

const exactly = (pattern: string): RegExp => new RegExp(`^(${pattern})$`);

const BANS: readonly Ban[] = [
  {
    spelling: exactly(`${STORAGE}\\.eraseAll`),
    reason: "erases the resident too; erase the app's own files by name",
  },
  {
    spelling: exactly(`${STORAGE}\\.(erase|write|writeJSON)`),
    reason: "must leave .boot*, .varimg and multidrop to the resident; give the file another name",
    applies: (first) => !!first?.texts.some((name) => RESIDENT_FILE.test(name)),
  },
  {
    spelling: exactly("E\\.setBootCode|save"),
    reason:
      "changes what the board starts with, which must be the resident; set up in start(), and keep data in Storage",
  },
  {
    spelling: exactly("reset|E\\.rebootToDFU"),
    reason: "leaves the board without the resident running; restart with load() or E.reboot()",
  },
  {
    spelling: exactly("setDeepSleep"),
    reason: "stops the clock of the bus's UART unless it is given false; remove it",
    applies: (first) => !first || !(first.isAbsent || first.isOff),
  },
  {
    spelling: exactly("E\\.setFlags"),
    reason: "with deepSleep stops the clock of the bus's UART; leave that flag out",
    applies: (first) => !!first?.keys.includes("deepSleep"),
  },
  {
    spelling: exactly('ESP32\\.deepSleep(Ext[01])?|require\\("rp2"\\)\\.dormant'),
    reason: "stops the resident, so that the node no longer answers; remove it",
  },
  {
    spelling: exactly("clear(Interval|Timeout)"),
    reason: "without an id ends the resident's timers too; pass the id of the app's own timer",
    applies: (first) => !!first?.isAbsent,
  },
  {
    spelling: exactly("(E|process)\\.removeAllListeners"),
    reason:
      "removes the listener by which the resident learns of errors; use removeListener for the app's own",
    applies: (first) =>
      !!first && (first.isAbsent || first.texts.some((name) => /^(errorFlag|uncaughtException)$/.test(name))),
  },
  {
    spelling: exactly(`(E|${PORT})\\.setConsole|E\\.(setPassword|lockConsole)`),
    reason: "takes the console from the resident; remove it, and choose the console with install --console",
  },
  {
    spelling: exactly(
      'E\\.(enable|kick)Watchdog|require\\("wdt"\\)\\.WDT|multidropPort\\.(startWatchdog|kick)',
    ),
    reason: "takes the watchdog from the resident; remove it, and return to the event loop within 5 s",
  },
];

/** What leads to a banned function. */
const OWNER = exactly(
  `global|require(\\("(Storage|wdt|rp2)"\\))?|E|process|ESP32|multidropPort|Serial\\.find|${PORT}`,
);

const banOf = (spelling: Spelling): Ban | undefined => BANS.find((ban) => ban.spelling.test(spelling));
const accepts = (spelling: Spelling): boolean => OWNER.test(spelling) || banOf(spelling) !== undefined;

const aliasesByProgram = new WeakMap<Types, Aliases>();

export function forbiddenRule({ types, forbid }: Context, isBoardModule: Interest["isBoardModule"]): Rule {
  const aliases = aliasesByProgram.get(types) ?? new Aliases(types, { accepts, isBoardModule });
  aliasesByProgram.set(types, aliases);

  function describe([value]: readonly ts.Expression[]): First {
    const isOff = (type: ts.Type): boolean => /^(false|0)$/.test(types.checker.typeToString(type));
    return {
      isAbsent: !value,
      isOff: !!value && !!types.likelyPartsOf(value)?.every(isOff),
      texts: value ? aliases.textsOf(value) : [],
      keys: value
        ? types.checker
            .getTypeAtLocation(value)
            .getProperties()
            .map(({ name }) => name)
        : [],
    };
  }

  function problemOf(callee: ts.Expression, values?: readonly ts.Expression[]): string | undefined {
    for (const spelling of aliases.of(callee)) {
      const ban = banOf(spelling);
      if (ban && (ban.applies?.(values && describe(values)) ?? true)) return `${spelling} ${ban.reason}`;
    }
    return undefined;
  }

  /** A function can also be called by its `call` or `apply`, by what its `bind` makes, or by a timer. */
  function problemOfCall({ expression, arguments: values }: ts.CallExpression): string | undefined {
    const callee = bare(expression);
    const [first, second] = values;
    if (isMember(callee)) {
      const method = memberName(callee);
      if (method === "call" || (method === "bind" && second))
        return problemOf(callee.expression, values.slice(1));
      if (method === "apply" && !second) return problemOf(callee.expression, []);
      if (method === "apply" && ts.isArrayLiteralExpression(second))
        return problemOf(callee.expression, second.elements);
    }
    const isTimer = /^set(Timeout|Interval)$/.test(types.globalName(callee) ?? "");
    return isTimer && first ? problemOf(first, values.slice(2)) : problemOf(callee, values);
  }

  return (node, self) => {
    if (ts.isCallExpression(node)) {
      const problem = problemOfCall(node);
      return problem && code`${forbid(node, problem)}()`;
    }
    // What is passed on may be called anywhere.
    const isRead =
      (isVariableUse(node) || isMember(node)) && !isWritten(node) && !isFeatureTest(node) && !callOf(node);
    const problem = isRead && problemOf(node);
    if (!problem) return undefined;
    const refusal = forbid(node, problem, isMember(node) ? self : undefined);
    return ts.isShorthandPropertyAssignment(dressed(node).parent) ? [`${node.getText()}:`, refusal] : refusal;
  };
}
