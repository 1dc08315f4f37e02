// What an expression can stand for while it is translated. `c` is always a C expression.
import ts from "typescript";
import { UsageError } from "../../base/errors.js";
import { shownPath } from "../compiler/places.js";

export interface Integer {
  is: "integer";
  c: string;
  /** It never changes, and lasts as long as its factory's variables. */
  isFixed?: boolean;
}

export interface Items {
  is: "array";
  c: string;
  length: string;
  /** The C type of an item. */
  item: string;
  /** It lasts as long as its factory's variables. */
  isFixed?: boolean;
  /** How JavaScript reaches it from the factory's parameters, where it can. */
  path?: string;
}

/** Anything that stays in the engine. A fresh one is locked, and `c` must be evaluated just once, and next. */
export interface Value {
  is: "value";
  c: string;
  isFresh?: boolean;
  /** A shorter way to have it as an integer, in place of `c`. */
  asInteger?(): string;
  path?: string;
}

/** A function, with the names that it can see. */
export interface Known {
  is: "function";
  declaration: ts.FunctionLikeDeclaration;
  scope: Scope | undefined;
}

/** An object that set-up has made. It exists only during the translation. */
export interface Members {
  is: "object";
  members: Map<string, Operand>;
}

/** The function that gives the bytes at an address. */
export interface Memory {
  is: "memory";
}

export type Operand = Integer | Items | Value | Known | Members | Memory;

/** The parameters and variables of one call. */
export interface Scope {
  owner: ts.FunctionLikeDeclaration;
  outer: Scope | undefined;
  bindings: Map<ts.Node, Operand>;
}

export const UNDEFINED: Value = { is: "value", c: "0" };

export const isLiteral = (c: string): boolean => /^-?\d+$/.test(c);

export const integer = (c: string | number): Integer => ({
  is: "integer",
  c: String(c),
  isFixed: isLiteral(String(c)),
});

export function refuse(node: ts.Node, problem: string): never {
  const file = node.getSourceFile();
  const { line } = file.getLineAndCharacterOfPosition(node.getStart());
  throw new UsageError(`${shownPath(file.fileName)}:${line + 1}: machine code cannot have ${problem}`);
}

export function constant(value: number, node: ts.Node): Integer {
  if (!Number.isInteger(value) || value < -(2 ** 31) || value >= 2 ** 32) refuse(node, `the number ${value}`);
  return integer(Math.abs(value) >= 2 ** 31 ? `(int)${value >>> 0}u` : value);
}

export function bare(node: ts.Expression): ts.Expression {
  const isDressed =
    ts.isParenthesizedExpression(node) || ts.isAsExpression(node) || ts.isNonNullExpression(node);
  return isDressed ? bare(node.expression) : node;
}
