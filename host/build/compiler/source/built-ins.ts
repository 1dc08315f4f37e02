// Puts a helper in the place of each built-in that an engine lacks or gets wrong, and refuses those that have none.
import ts from "typescript";
import { builtInsOf, isBuiltIn, TYPED_ARRAY } from "../../../../boards/built-ins/index.js";
import { STANDARD_GLOBAL } from "../../language/board-types.js";
import {
  constantOf,
  type Helper,
  helperFor,
  hostObjectOf,
  isOffered,
  ITERATOR_KEYS,
  ownerOfInterface,
} from "../../language/standard.js";
import type { Context } from "./context.js";
import { needsHelper } from "./needs.js";
import {
  bare,
  callOf,
  code,
  dressed,
  isConditional,
  isMember,
  isVariableUse,
  isWritten,
  joined,
  type Member,
  memberName,
  type Piece,
  type Rule,
} from "./syntax.js";

/** The kinds of receiver that have helpers, and how each is told at run time. */
const TESTS: Readonly<Record<string, Helper>> = {
  Array: "engine.isArray",
  TypedArray: "engine.isTypedArray",
  String: "engine.isString",
  Number: "engine.isNumber",
  Date: "engine.isDate",
  RegExp: "engine.isRegExp",
  ArrayBuffer: "engine.isArrayBuffer",
  Promise: "engine.isPromise",
};

const ADVICE: [RegExp, string][] = [
  [/Big/, "use numbers, which are exact up to 2^53, or two 32-bit halves"],
  [/^Weak(Map|Set)/, "use Map or Set, and delete what is no longer needed"],
  [/^Symbol/, "use a string as the key"],
  [/^Proxy/, "use getters and setters"],
  [/^Reflect/, "use Object's functions, or the operators"],
  [/^Intl|toLocale|toTimeString/, "put the text together with toFixed, padStart or toISOString"],
  [/URI$|escape$/, "use encodeURIComponent or decodeURIComponent"],
  [/Error$/, "use Error, or a class of your own that extends it"],
  [/^RegExp/, "look in its `flags`"],
  [/isPrototypeOf/, "use instanceof"],
  [/^Object.*\.(is|propertyIs)/, "keep a flag of your own"],
];

const ON_ESPRUINO = builtInsOf({ engine: "espruino" });
const ON_KALUMA = builtInsOf({ engine: "kaluma" });

export function builtInRules(context: Context): Rule[] {
  const { types, facts, target, helper } = context;

  function lacks(owner: string, name: string): boolean {
    return !isOffered(target.builtIns, owner, name) && !facts.tested.has(name);
  }

  function refuse(node: ts.Node, owner: string, name: string, kept?: Piece): Piece {
    const shown = owner === "global" ? name : `${owner}.${name}`;
    const advice =
      ADVICE.find(([pattern]) => pattern.test(shown))?.[1] ?? "write a function of your own for it";
    return context.refuse(
      node,
      `${target.title} has no ${shown}; ${advice}${isOffered(ON_KALUMA, owner, name) ? target.hint : ""}`,
      kept,
    );
  }

  function forGlobal(node: ts.Node, name: string): Piece | undefined {
    const replacement = helperFor("global", name);
    if (replacement) return helper(replacement);
    const { parent } = dressed(node);
    // `Number` as a function, called or passed on.
    if (name === "Number" && ts.isCallExpression(parent)) {
      const [value] = parent.arguments;
      const isNative = callOf(node) && (!value || types.is(value, "Number", "Boolean", "nothing"));
      return isNative ? undefined : helper("number.toNumber");
    }
    if (!lacks("global", name) || (name === "Symbol" && isMember(parent))) return undefined;
    if (STANDARD_GLOBAL.test(name)) return refuse(node, "global", name);
    if (isConditional(node)) return undefined;
    // What Node or another board has. Any other name may come from the user's own firmware.
    const isKnown =
      isBuiltIn(ON_ESPRUINO, "global", name) ||
      /^(structuredClone|queueMicrotask|setImmediate|Text(En|De)coder|Buffer)$/.test(name);
    return isKnown
      ? context.refuse(node, `${target.title} has no ${name}; test for it with typeof, or do without it`)
      : undefined;
  }

  /** The owner, if the expression is a standard class or an object such as `Math`. */
  function staticOwner(node: ts.Expression): string | undefined {
    const name = types.globalName(node) ?? "";
    if (STANDARD_GLOBAL.test(name) && name !== "globalThis")
      return TYPED_ARRAY.test(name) ? "TypedArray" : name;
    const symbol = ts.isIdentifier(bare(node)) ? types.partsOf(node)?.[0].symbol : undefined;
    const owner = types.isStandard(symbol) ? ownerOfInterface(symbol?.name ?? "") : undefined;
    return owner?.includes(".") ? undefined : owner;
  }

  function forStatic(node: ts.Node, type: ts.Expression, owner: string, name: string): Piece | undefined {
    const replacement = helperFor(owner, name);
    if (replacement && !needsHelper(owner, name, callOf(node), types)) return undefined;
    if (replacement)
      return owner === "TypedArray" ? code`${helper(replacement)}.bind(0,${type})` : helper(replacement);
    if (owner === "Symbol" && ITERATOR_KEYS.has(name)) return `"${ITERATOR_KEYS.get(name)}"`;
    const constant = constantOf(types.globalName(type) ?? owner, name);
    if (constant !== undefined && !isBuiltIn(ON_ESPRUINO, owner, name)) return `(${constant})`;
    const isStandard =
      name in (hostObjectOf(owner) ?? {}) || /^(groupBy|fromAsync|withResolvers|try)$/.test(name);
    return isStandard && lacks(owner, name) && !facts.tested.has(owner)
      ? refuse(node, owner, name)
      : undefined;
  }

  /** The owner, if the expression is a prototype, or an empty literal that stands for one. */
  function prototypeOwner(node: Member): string | undefined {
    const holder = bare(node.expression);
    const owner = isMember(holder) && memberName(holder) === "prototype" && staticOwner(holder.expression);
    if (owner) return `${owner}.prototype`;
    const literal = { "[]": "Array", "{}": "Object", '""': "String" }[holder.getText()];
    return literal && !callOf(node) ? `${literal}.prototype` : undefined;
  }

  function forPrototype(node: Member, owner: string, name: string): Piece | undefined {
    if (`${owner}.${name}` === "Object.prototype.toString") return `${helper("object.tagger")}()`;
    const replacement = helperFor(owner, name);
    const isNative = isBuiltIn(ON_ESPRUINO, owner, name) && /^(Array|String)/.test(owner);
    if (replacement && !isNative) return code`${helper("engine.asMethod")}(${helper(replacement)})`;
    return name in (hostObjectOf(owner) ?? {}) && lacks(owner, name) ? refuse(node, owner, name) : undefined;
  }

  /** The helpers that a method's receiver may need, by its kind. */
  function helpersOf(node: Member): [kind: string, helper: Helper][] {
    const name = memberName(node) ?? "";
    const call = callOf(node);
    const kinds = types.kindsOf(node.expression) ?? (call ? Object.keys(TESTS) : []);
    if (bare(node.expression).kind === ts.SyntaxKind.SuperKeyword || staticOwner(node.expression)) return [];
    return kinds.flatMap((kind) => {
      const replacement = Object.hasOwn(TESTS, kind) && helperFor(`${kind}.prototype`, name);
      return replacement && needsHelper(`${kind}.prototype`, name, call, types) ? [[kind, replacement]] : [];
    });
  }

  function dispatching(node: Member, name: string, choices: Helper[]): Piece {
    const receiver = code`${helper("engine.withHelper")}(${node.expression},"${name}",[${choices.map(helper).join()}])`;
    return [receiver, ts.isOptionalChain(node) ? "?." : ".", name];
  }

  function forInstance(node: Member, name: string, self: Piece): Piece | undefined {
    const helpers = helpersOf(node);
    if (helpers.length > 0)
      return dispatching(
        node,
        name,
        helpers.flatMap(([kind, each]) => [TESTS[kind], each]),
      );
    if (name === "BYTES_PER_ELEMENT")
      return code`(${node.expression}.byteLength/${node.expression}.length||${String(constantOf(types.partsOf(node.expression)?.[0].symbol?.name ?? "", name) ?? 1)})`;
    const symbol = types
      .partsOf(node.expression)
      ?.map((type) => types.checker.getApparentType(type).getProperty(name))
      .find(Boolean);
    const holder = types.isStandard(symbol) ? symbol?.declarations?.[0].parent : undefined;
    const owner =
      holder && ts.isInterfaceDeclaration(holder) ? ownerOfInterface(holder.name.text) : undefined;
    return owner?.endsWith(".prototype") && lacks(owner, name) ? refuse(node, owner, name, self) : undefined;
  }

  const members: Rule = (node, self) => {
    if (!isMember(node) || isWritten(node)) return undefined;
    const key = ts.isElementAccessExpression(node) ? bare(node.argumentExpression) : node;
    if (
      key !== node &&
      isMember(key) &&
      types.globalName(key.expression) === "Symbol" &&
      memberName(key) === "iterator"
    )
      return dispatching(node, "$$iterator", ["iteration.isList", "iteration.iterate"]);
    const name = memberName(node);
    if (name === undefined) return undefined;
    if (types.globalName(node)) return forGlobal(node, name);
    const [owner, prototype] = [staticOwner(node.expression), prototypeOwner(node)];
    if (owner && owner !== "Symbol" && owner !== "TypedArray" && lacks("global", owner)) return undefined;
    if (owner) return forStatic(node, node.expression, owner, name);
    return prototype ? forPrototype(node, prototype, name) : forInstance(node, name, self);
  };

  /** Where the receiver's kind is sure, its helper is called with no test. */
  const directCalls: Rule = (node) => {
    const callee = ts.isCallExpression(node) && !ts.isOptionalChain(node) && bare(node.expression);
    if (!callee || !isMember(callee) || prototypeOwner(callee)) return undefined;
    const helpers = helpersOf(callee);
    const kinds = types.kindsOf(callee.expression)?.filter((kind) => kind !== "nothing");
    if (helpers.length !== 1 || kinds?.length !== 1) return undefined;
    return code`${helper(helpers[0][1])}(${joined([callee.expression, ...node.arguments])})`;
  };

  const globals: Rule = (node) => {
    const name = isVariableUse(node) && !isWritten(node) && types.globalName(node);
    const made = name ? forGlobal(node, name) : undefined;
    return made && ts.isShorthandPropertyAssignment(node.parent) ? [`${name}:`, made] : made;
  };

  /** `const { round, floor } = Math`. */
  const pickedStatics: Rule = (node) => {
    const { parent } = node;
    if (
      !parent ||
      !ts.isVariableDeclaration(parent) ||
      parent.initializer !== node ||
      !ts.isObjectBindingPattern(parent.name)
    )
      return undefined;
    const owner = staticOwner(parent.initializer);
    const names = parent.name.elements.map(({ propertyName, name }) => (propertyName ?? name).getText());
    const type = parent.initializer;
    return (
      owner &&
      code`{${joined(names.map((name) => code`${name}:${forStatic(parent, type, owner, name) ?? `${type.getText()}.${name}`}`))}}`
    );
  };

  return [globals, members, directCalls, pickedStatics];
}
