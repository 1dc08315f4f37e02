// Expressions, as C statements that give each step a variable.
import ts from "typescript";
import { bare, constant, integer, isLiteral, type Items, type Operand, refuse } from "./operands.js";
import { isInteger } from "./types.js";
import { Unit } from "./unit.js";

const PLAIN = new Set(["+", "-", "*", "&", "|", "^", "<", "<=", ">", ">="]);
const ASSIGNMENT = /^([-+*&|^]|<<|>>>?)?=$/;

/** Where a number can be stored. */
interface Place {
  read: string;
  write(value: string): string;
}

/** Outside the array, a read gives 0 and a write does nothing. */
export function itemOf({ c, length }: Items, index: string): Place {
  const isInside = `(unsigned)${index} < (unsigned)${length}`;
  return {
    read: `(${isInside} ? ${c}[${index}] : 0)`,
    write: (value) => `if (${isInside}) ${c}[${index}] = ${value};`,
  };
}

function combine(operator: string, left: string, right: string, node: ts.Node): string {
  if (operator === ">>" && isLiteral(left) && isLiteral(right)) return String(Number(left) >> Number(right));
  if (operator === "+" && isLiteral(left) && isLiteral(right))
    return String((Number(left) + Number(right)) | 0);
  if (PLAIN.has(operator)) return `${left} ${operator} ${right}`;
  if (operator === "===" || operator === "!==") return `${left} ${operator.slice(0, 2)} ${right}`;
  if (operator === "<<") return `(int)((unsigned)${left} << (${right} & 31))`;
  if (operator === ">>") return `${left} >> (${right} & 31)`;
  if (operator !== ">>>") refuse(node, operator === "/" ? "`/`, except as `(a / b) | 0`" : `\`${operator}\``);
  if (right === "0") refuse(node, "`>>> 0`, since its numbers are signed");
  return `(int)((unsigned)${left} >> (${right} & 31))`;
}

export abstract class Expressions extends Unit {
  protected abstract call(node: ts.CallExpression): Operand;
  /** An object, an array or a function. */
  protected abstract make(node: ts.Expression): Operand;

  protected integer(node: ts.Expression): string {
    return this.asInteger(this.expression(node), node);
  }

  /** Not 0 if the expression is truthy. */
  protected truth(dressed: ts.Expression): string {
    const node = bare(dressed);
    const isLogical = ts.isBinaryExpression(node) && /^(&&|\|\|)$/.test(node.operatorToken.getText());
    return isLogical
      ? this.logical(node, (side) => this.truth(side))
      : this.asTruth(this.expression(node), node);
  }

  protected effect(node: ts.Expression): void {
    const operand = this.expression(node);
    if (operand.is === "value" && operand.isFresh)
      this.emit(`${operand.asInteger?.() ?? `drop(${operand.c})`};`);
  }

  protected expression(dressed: ts.Expression): Operand {
    const node = bare(dressed);
    if (ts.isNumericLiteral(node)) return constant(Number(node.text), node);
    if (node.kind === ts.SyntaxKind.TrueKeyword) return integer(1);
    if (node.kind === ts.SyntaxKind.FalseKeyword) return integer(0);
    if (ts.isIdentifier(node)) return this.lookUp(node);
    if (ts.isOptionalChain(node)) refuse(node, "`?.`");
    if (ts.isPropertyAccessExpression(node)) {
      const value = this.checker.getConstantValue(node);
      if (typeof value === "number") return constant(value, node);
      return this.property(this.expression(node.expression), node.name.text, dressed);
    }
    if (ts.isElementAccessExpression(node)) return this.element(node);
    if (ts.isCallExpression(node)) return this.call(node);
    if (ts.isBinaryExpression(node)) return this.binary(node);
    if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node))
      return integer(this.unary(node));
    return ts.isConditionalExpression(node) ? integer(this.conditional(node)) : this.make(node);
  }

  /** `node` has the property's type. */
  protected property(object: Operand, name: string, node: ts.Node): Operand {
    if (object.is === "array")
      return name === "length" ? integer(object.length) : refuse(node, `an array's \`${name}\``);
    if (object.is === "object") {
      // A number that set-up has not given a value starts as 0.
      if (!object.members.has(name) && isInteger(this.typeOf(node)))
        object.members.set(name, integer(this.variables.word("int", name)));
      return object.members.get(name) ?? refuse(node, `\`${name}\` before set-up has given it a value`);
    }
    if (object.is === "value" && object.path && this.isSetUp)
      return this.given(`${object.path}.${name}`, this.typeOf(node));
    return { is: "value", c: `field(${this.asValue(object, node)}, ${this.quote(name)})`, isFresh: true };
  }

  private element(node: ts.ElementAccessExpression): Operand {
    const object = this.expression(node.expression);
    if (object.is === "array") return integer(itemOf(object, this.integer(node.argumentExpression)).read);
    const value = this.asValue(object, node);
    return { is: "value", c: `element(${value}, ${this.integer(node.argumentExpression)})`, isFresh: true };
  }

  private place(dressed: ts.Expression): Place {
    const node = bare(dressed);
    const owner = this.expression(ts.isElementAccessExpression(node) ? node.expression : node);
    if (ts.isElementAccessExpression(node) && owner.is === "array")
      return itemOf(owner, this.integer(node.argumentExpression));
    if (owner.is !== "integer" || owner.isFixed) refuse(node, "an assignment to this");
    return { read: owner.c, write: (value) => `${owner.c} = ${value};` };
  }

  private unary(node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression): string {
    const operator = ts.tokenToString(node.operator) as string;
    if (operator === "!") {
      const truth = this.truth(node.operand);
      return isLiteral(truth) ? String(+!Number(truth)) : `!${truth}`;
    }
    if (operator.length === 1) return `${operator}(${this.integer(node.operand)})`;
    const place = this.place(node.operand);
    const before = this.now(place.read);
    const after = this.now(`${before} ${operator[0]} 1`);
    this.emit(place.write(after));
    return ts.isPrefixUnaryExpression(node) ? after : before;
  }

  private conditional(node: ts.ConditionalExpression): string {
    const result = this.local(this.truth(node.condition));
    this.emit(`if (${result}) {`);
    this.emit(`${result} = ${this.integer(node.whenTrue)};\n} else {`);
    this.emit(`${result} = ${this.integer(node.whenFalse)};\n}`);
    return result;
  }

  /** Where the left side is known already, only what would run is translated. */
  private logical(node: ts.BinaryExpression, evaluate: (side: ts.Expression) => string): string {
    const isAnd = node.operatorToken.getText() === "&&";
    const left = evaluate(node.left);
    if (isLiteral(left)) return (left !== "0") === isAnd ? evaluate(node.right) : left;
    const result = this.local(left);
    this.emit(`if (${isAnd ? "" : "!"}${result}) {`);
    this.emit(`${result} = ${evaluate(node.right)};\n}`);
    return result;
  }

  /** `===` of a function or with `undefined`, or `typeof … === "string"` of bytes, which never are one here. */
  private identity(node: ts.BinaryExpression): string | undefined {
    const [left, right] = [bare(node.left), bare(node.right)];
    if (right.getText() === "undefined" || this.typeOf(right).getCallSignatures().length > 0)
      return this.now([left, right].map((side) => this.asValue(this.expression(side), side)).join(" == "));
    const isBytes = ts.isTypeOfExpression(left) && this.expression(left.expression).is === "array";
    return isBytes && ts.isStringLiteral(right) && right.text === "string" ? "0" : undefined;
  }

  /** Set-up may give one of its objects an array, a function or another object. */
  private addMember({ left, right }: ts.BinaryExpression): Operand {
    const object = this.isSetUp && ts.isPropertyAccessExpression(left) && this.expression(left.expression);
    if (!object || object.is !== "object") refuse(left, "an assignment of what is no number");
    const member = this.expression(right);
    object.members.set((left as ts.PropertyAccessExpression).name.text, member);
    return member;
  }

  private binary(node: ts.BinaryExpression): Operand {
    const operator = node.operatorToken.getText();
    const left = bare(node.left);
    const identity = /^[!=]==$/.test(operator) && this.identity(node);
    if (identity) return integer(operator === "===" ? identity : `!${identity}`);
    if (operator === "=" && !isInteger(this.typeOf(node.right))) return this.addMember(node);
    for (const side of [node.left, node.right])
      if (!isInteger(this.typeOf(side))) refuse(side, `\`${operator}\` of what is no number`);
    if (operator === "&&" || operator === "||")
      return integer(this.logical(node, (side) => this.integer(side)));
    if (
      operator === "|" &&
      node.right.getText() === "0" &&
      ts.isBinaryExpression(left) &&
      left.operatorToken.getText() === "/"
    )
      return integer(`divide(${this.integer(left.left)}, ${this.integer(left.right)})`);
    if (!ASSIGNMENT.test(operator))
      return integer(combine(operator, this.integer(left), this.integer(node.right), node));
    const place = this.place(left);
    const result = this.now(
      operator === "="
        ? this.integer(node.right)
        : combine(operator.slice(0, -1), this.now(place.read), this.integer(node.right), node),
    );
    this.emit(place.write(result));
    return integer(result);
  }
}
