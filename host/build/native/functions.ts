// Whole functions. One that sets up is written out in its caller. Any other becomes a C function that returns an
// integer, once for each choice of the objects and functions that it is given.
import ts from "typescript";
import type { Arguments } from "./calls.js";
import { integer, type Items, type Known, type Operand, refuse, UNDEFINED } from "./operands.js";
import { Statements } from "./statements.js";
import { arrayOf, isInteger } from "./types.js";

/** As for the lint rule against allocation. */
const SET_UP = /^(create|install)[A-Z]/;

interface Translated {
  known: Known;
  /** By parameter: what is compiled in, or nothing for one that is passed. */
  fixed: (Operand | undefined)[];
  name: string;
  isDone: boolean;
  /** The array that it always returns, if it returns one. */
  result?: Items;
}

export abstract class Functions extends Statements {
  private readonly translated: Translated[] = [];
  private current: Translated | undefined;

  /** Writes a C function, after any that its body turns out to need. */
  protected define(head: string, isSetUp: boolean, writeBody: () => void): string {
    const outer = { lines: this.lines, isSetUp: this.isSetUp };
    Object.assign(this, { lines: [], isSetUp });
    writeBody();
    const text = [`${head} {`, ...this.lines, "return 0;\n}"].join("\n");
    Object.assign(this, outer);
    return text;
  }

  protected callKnown(known: Known, argument: Arguments): Operand {
    const { declaration } = known;
    if (declaration.asteriskToken || ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Async)
      refuse(declaration, "a generator or an `async` function");
    for (const node of declaration.parameters)
      if (node.initializer || node.dotDotDotToken) refuse(node, "a parameter with a default, or a rest");
    if (SET_UP.test(declaration.name?.getText() ?? "")) return this.setUp(known, argument);
    const values: string[] = [];
    const fixed = declaration.parameters.map((parameter, index) => {
      const [operand, node] = argument(index) ?? [UNDEFINED, parameter];
      if (operand.is === "object" || operand.is === "function" || operand.is === "memory") return operand;
      values.push(this.passed(operand, node, parameter));
    });
    const { name, result } = this.translate(known, fixed);
    const returned = this.local(`${name}(${values.join(", ")})`);
    return result ?? integer(returned);
  }

  protected leave(node: ts.Node, result: ts.Expression | undefined): void {
    if (this.isSetUp) refuse(node, "`return` in set-up, except at its end");
    const current = this.current as Translated;
    const operand = result ? this.expression(result) : UNDEFINED;
    if (operand.is !== "array") return this.emit(`return ${this.asInteger(operand, node)};`);
    if (!operand.isFixed || (current.result ?? operand).c !== operand.c)
      refuse(node, "a function that returns an array, unless it is always the same one of set-up's");
    current.result = operand;
    this.emit("return 0;");
  }

  private within<Result>({ declaration, scope: outer }: Known, write: () => Result): Result {
    const { scope } = this;
    this.scope = { owner: declaration, outer, bindings: new Map() };
    const result = write();
    this.scope = scope;
    return result;
  }

  private setUp(known: Known, argument: Arguments): Operand {
    const { parameters, body } = known.declaration;
    if (!this.isSetUp) refuse(known.declaration, "a call of this outside set-up");
    const operands = parameters.map((parameter, index): Operand => {
      const [operand, node] = argument(index) ?? [UNDEFINED, parameter];
      if (operand.is === "integer" && !operand.isFixed) return integer(this.now(operand.c));
      return operand.is === "value" && operand.isFresh
        ? refuse(node, "this as an argument of set-up")
        : operand;
    });
    return this.within(known, () => {
      parameters.forEach((parameter, index) => this.bind(parameter, operands[index]));
      const { statements } = body as ts.Block;
      for (const node of statements) {
        if (node === statements.at(-1) && ts.isReturnStatement(node) && node.expression)
          return this.expression(node.expression);
        this.statement(node);
      }
      return UNDEFINED;
    });
  }

  /** An array is passed with its length, unless the parameter's type has that. */
  private passed(operand: Operand, node: ts.Node, parameter: ts.ParameterDeclaration): string {
    const type = this.typeOf(parameter);
    const wanted = arrayOf(this.checker, type);
    if (!wanted) return isInteger(type) ? this.asInteger(operand, node) : this.asValue(operand, node);
    const { c, length, item } = this.asItems(operand, node);
    if (item !== wanted.item || (wanted.length && length !== String(wanted.length)))
      refuse(node, "an array of another type or length than its parameter's");
    return `(${item} *)${c}${wanted.length ? "" : `, ${length}`}`;
  }

  /** Its declaration in C, and what it stands for. */
  private parameter(node: ts.ParameterDeclaration): [string, Operand] {
    const name = this.name(ts.isIdentifier(node.name) ? node.name.text : "pattern");
    const type = this.typeOf(node);
    const { item, length } = arrayOf(this.checker, type) ?? {};
    if (!item)
      return isInteger(type) ? [`int ${name}`, integer(name)] : [`Value ${name}`, { is: "value", c: name }];
    const operand: Items = { is: "array", c: name, item, length: String(length ?? `${name}Length`) };
    return [`${item} *${name}${length ? "" : `, int ${name}Length`}`, operand];
  }

  private translate(known: Known, fixed: (Operand | undefined)[]): Translated {
    const { declaration } = known;
    const found = this.translated.find(
      (each) => each.known === known && each.fixed.every((one, at) => one === fixed[at]),
    );
    if (found) return found.isDone ? found : refuse(declaration, "recursion");
    const made = { known, fixed, name: this.name(declaration.name?.getText() ?? "function"), isDone: false };
    const parameters = declaration.parameters.map((node, at) =>
      fixed[at] ? ([[], fixed[at]] as const) : this.parameter(node),
    );
    const head = `static int ${made.name}(${parameters.flatMap(([c]) => c).join(", ") || "void"})`;
    const body = declaration.body as ts.ConciseBody;
    const outer = this.current;
    this.translated.push(made);
    this.current = made;
    const text = this.define(head, false, () =>
      this.within(known, () => {
        declaration.parameters.forEach((node, at) => this.bind(node, parameters[at][1]));
        if (ts.isBlock(body)) this.statement(body);
        else this.leave(body, body);
      }),
    );
    this.declarations.push(text);
    this.current = outer;
    made.isDone = true;
    return made;
  }
}
