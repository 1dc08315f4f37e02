import type ts from "typescript";
import type { BuiltIns } from "../../../../boards/built-ins/index.js";
import type { Helper } from "../../language/standard.js";
import type { Piece } from "./syntax.js";
import type { Types } from "./types.js";

/** What is known of the whole app. */
export interface Facts {
  /** Names whose existence some code tests, or which it supplies itself. */
  tested: ReadonlySet<string>;
  usesInfinity: boolean;
  usesPromises: boolean;
  readsClassNames: boolean;
}

/** The engine or board that an app is built for. */
export interface Target {
  title: string;
  isEspruino: boolean;
  builtIns: BuiltIns;
  /** Added to the refusal of what JerryScript would run, when no board was named. */
  hint: string;
}

/** What the rules for one file work with. */
export interface Context {
  types: Types;
  facts: Facts;
  target: Target;
  /** Imports a helper, and gives its name in this file. */
  helper(name: Helper): string;
  /** Has a helper called once, before the file's own code. */
  startWith(name: Helper): void;
  /** A name that nothing else in the file has. */
  freshName(): string;
  /** A variable of the file, for a value that is used again at once. */
  scratch(): string;
  /** An expression that fails the build if it is still there once unused code is gone. It has the value of `kept`. */
  refuse(node: ts.Node, message: string, kept?: Piece): Piece;
  /** The same, but in a driver it does not count in a method that nothing names. */
  forbid(node: ts.Node, message: string, kept?: Piece): Piece;
  warn(node: ts.Node, message: string): void;
}
