// Calls: of the package's own functions, of the few built-ins that are known, and of anything else through the engine.
import ts from "typescript";
import { Expressions, itemOf } from "./expressions.js";
import { bare, integer, type Items, type Known, type Operand, refuse } from "./operands.js";

/** Evaluates an argument, and gives the node that has its type. */
export type Arguments = (index: number) => [Operand, ts.Node] | undefined;

/** The engine passes machine code no more, and glue.c passes the engine no more. */
export const MOST_ARGUMENTS = 4;

export abstract class Calls extends Expressions {
  protected abstract callKnown(known: Known, argument: Arguments): Operand;

  protected call(node: ts.CallExpression): Operand {
    const callee = bare(node.expression);
    if (/^Math\.(min|max)$/.test(callee.getText()) && node.arguments.length === 2) {
      const [left, right] = node.arguments.map((value) => this.integer(value));
      return integer(
        `(${left} ${callee.getText() === "Math.min" ? "<" : ">"} ${right} ? ${left} : ${right})`,
      );
    }
    const method = ts.isPropertyAccessExpression(callee) ? callee.name.text : undefined;
    const owner = this.expression(ts.isPropertyAccessExpression(callee) ? callee.expression : callee);
    if (owner.is === "array") return this.callOfArray(node, owner, method);
    if (owner.is === "value") return this.callEngine(node, owner, method);
    const target = method ? this.property(owner, method, callee) : owner;
    if (target.is === "memory") {
      const [address, length] = node.arguments.map((value) => this.integer(value));
      return { is: "array", c: `((const uint8_t *)${address})`, length, item: "uint8_t" };
    }
    if (target.is !== "function") return this.callEngine(node, target, undefined);
    const values = node.arguments;
    return this.callKnown(
      target,
      (index) => values[index] && [this.expression(values[index]), values[index]],
    );
  }

  private callOfArray(node: ts.CallExpression, array: Items, method: string | undefined): Operand {
    const [first, second] = node.arguments;
    if (method === "charCodeAt") return integer(itemOf(array, this.integer(first)).read);
    if (method === "subarray") {
      const [start, end] = [this.integer(first), second ? this.integer(second) : array.length];
      const last = this.now(`within(${end}, ${array.length})`);
      const from = this.now(`within(${start}, ${last})`);
      return {
        is: "array",
        c: `(${array.c} + ${from})`,
        length: this.now(`${last} - ${from}`),
        item: array.item,
      };
    }
    if (method !== "set") refuse(node, `an array's \`${method}\``);
    const source = this.asItems(this.expression(first), first);
    const at = this.now(`within(${second ? this.integer(second) : 0}, ${array.length})`);
    if (source.item !== array.item) refuse(node, "`set` from an array of another type");
    const bytes = (items: string): string => `(${items}) * sizeof(${array.item})`;
    this.emit(
      `copy(${array.c} + ${at}, ${bytes(`${array.length} - ${at}`)}, ${source.c}, ${bytes(source.length)});`,
    );
    return integer(0);
  }

  /** A value of the engine is passed on as it is, so a fraction of a millisecond survives. */
  private callEngine(node: ts.CallExpression, callee: Operand, method: string | undefined): Operand {
    if (node.arguments.length > MOST_ARGUMENTS)
      refuse(node, `a call into the engine with over ${MOST_ARGUMENTS} arguments`);
    const value = this.asValue(callee, node);
    const values = node.arguments.map((argument): [kind: string, c: string] => {
      const operand = this.expression(argument);
      if (operand.is === "integer") return ["i", this.asInteger(operand, argument)];
      if (operand.is === "array" && operand.item === "uint8_t")
        return ["b", `${operand.c}, ${operand.length}`];
      const isSpent = operand.is === "value" && operand.isFresh && argument === node.arguments.at(-1);
      return isSpent ? ["u", operand.c] : ["v", this.asValue(operand, argument)];
    });
    const kinds = values.map(([kind]) => kind).join("");
    const spell = (result: string): string =>
      `call(${[value, this.quote(method ?? "", kinds + result), ...values.map(([, c]) => c)].join(", ")})`;
    return {
      is: "value",
      isFresh: true,
      get c() {
        return `(Value)${spell("V")}`;
      },
      asInteger: () => spell("N"),
    };
  }
}
