// Variables, and what set-up makes: objects, arrays and functions.
import ts from "typescript";
import { Calls } from "./calls.js";
import { bare, integer, isLiteral, type Operand, refuse, type Scope } from "./operands.js";
import { arrayOf, isInteger, typedArrayOf } from "./types.js";

export type Binding = ts.VariableDeclaration | ts.ParameterDeclaration | ts.BindingElement;

export abstract class Declarations extends Calls {
  /** Gives a name, or each name of a pattern, its value. */
  protected bind(node: Binding, operand: Operand): void {
    const { name } = node;
    if (ts.isIdentifier(name))
      return void (this.scope as Scope).bindings.set(node, this.stored(node, operand));
    if (!ts.isObjectBindingPattern(name)) refuse(node, "an array's pattern");
    const object: Operand =
      operand.is === "value" && operand.isFresh ? { is: "value", c: this.asValue(operand, node) } : operand;
    for (const element of name.elements) {
      if (element.initializer || element.dotDotDotToken) refuse(element, "a default or a rest in a pattern");
      this.bind(
        element,
        this.property(object, (element.propertyName ?? element.name).getText(), element.name),
      );
    }
  }

  protected make(node: ts.Expression): Operand {
    if (ts.isNewExpression(node)) return this.array(node);
    const isFunction = ts.isFunctionExpression(node) || ts.isArrowFunction(node);
    if (!isFunction && !ts.isObjectLiteralExpression(node)) refuse(node, `this ${ts.SyntaxKind[node.kind]}`);
    if (!this.isSetUp) refuse(node, "a new function or object outside set-up");
    if (isFunction) return this.known(node);
    return {
      is: "object",
      members: new Map(node.properties.flatMap((property) => this.membersOf(property))),
    };
  }

  /** What a declared name stands for from now on. */
  private stored(node: Binding, operand: Operand): Operand {
    const type = this.typeOf(node.name);
    const mustLast = this.isSetUp && this.isCaptured(node);
    const name = node.name.getText();
    if (isInteger(type)) {
      const isConstant = ts.isParameter(node) || ts.getCombinedNodeFlags(node) & ts.NodeFlags.Const;
      if (isConstant && operand.is === "integer" && operand.isFixed) return operand;
      const value = this.asInteger(operand, node);
      return mustLast ? this.lasting(name, value) : integer(this.local(value, name));
    }
    if (operand.is !== "value" && operand.is !== "array") return operand;
    if (operand.is === "value" && operand.path) return operand;
    if (mustLast && operand.is === "value" && operand.isFresh) return this.lastingValue(name, operand.c);
    const kept = arrayOf(this.checker, type)
      ? this.asItems(operand, node)
      : operand.is === "value" && operand.isFresh
        ? { is: operand.is, c: this.asValue(operand, node) }
        : operand;
    if (mustLast && kept.is === "array" && !kept.isFixed) refuse(node, "a function that outlasts this array");
    return kept;
  }

  /** Whether a function inside the one that declares it uses it. */
  private isCaptured(node: Binding): boolean {
    const { owner } = this.scope as Scope;
    const uses = (child: ts.Node): boolean | undefined =>
      ts.isIdentifier(child)
        ? this.declarationOf(child) === node && ts.findAncestor(child, ts.isFunctionLike) !== owner
        : ts.forEachChild(child, uses);
    return !!uses(owner);
  }

  private lasting(name: string, value: string): Operand {
    const c = this.variables.word("int", name);
    if (value !== "0") this.emit(`${c} = ${value};`);
    return integer(c);
  }

  /** It stays locked for good. */
  private lastingValue(name: string, value: string): Operand {
    const c = this.variables.word("Value", name);
    this.emit(`${c} = ${value};`);
    return { is: "value", c };
  }

  private membersOf(property: ts.ObjectLiteralElementLike): [string, Operand][] {
    if (ts.isSpreadAssignment(property)) {
      const object = this.expression(property.expression);
      return object.is === "object" ? [...object.members] : refuse(property, "`...` of this");
    }
    const name = property.name.getText();
    if (ts.isMethodDeclaration(property)) return [[name, this.known(property)]];
    if (ts.isAccessor(property)) refuse(property, "an accessor");
    const member = this.expression(ts.isPropertyAssignment(property) ? property.initializer : property.name);
    if (member.is === "value" && member.isFresh) refuse(property, "an object that outlasts this value");
    const changes = member.is === "integer" && (!member.isFixed || isLiteral(member.c));
    return [[name, changes ? this.lasting(name, member.c) : member]];
  }

  /** One that set-up makes is among the factory's variables, and any other is on the stack. */
  private array(node: ts.NewExpression): Operand {
    const { item } = typedArrayOf(this.checker, this.typeOf(node)) ?? refuse(node, "`new` of this");
    const given = bare(node.arguments?.[0] ?? node.expression);
    if (ts.isPropertyAccessExpression(given) && given.name.text === "buffer") {
      const whole = this.expression(given.expression);
      if (whole.is !== "array" || !whole.isFixed || whole.path || node.arguments?.length !== 1)
        refuse(node, "a view, except of the whole of an array that set-up has made");
      return {
        ...whole,
        c: `((${item} *)${whole.c})`,
        length: `(int)(sizeof ${whole.c} / sizeof(${item}))`,
        item,
      };
    }
    const length = this.integer(given);
    if (!isLiteral(length)) refuse(node, "an array whose length is not a constant");
    if (this.isSetUp)
      return {
        is: "array",
        c: this.variables.array("items", item, Number(length)),
        length,
        item,
        isFixed: true,
      };
    const name = this.name("items");
    this.emit(`${item} ${name}[${length}];\nclear(${name}, sizeof ${name});`);
    return { is: "array", c: name, length, item };
  }
}
