// The C that is being written, and how an operand is turned into what its place needs.
import ts from "typescript";
import {
  constant,
  type Integer,
  isLiteral,
  type Items,
  type Known,
  type Operand,
  refuse,
  type Scope,
  UNDEFINED,
} from "./operands.js";
import { isInteger, typedArrayOf } from "./types.js";
import { Variables } from "./variables.js";

export abstract class Unit {
  /** The finished declarations, each after all that it uses. */
  readonly declarations: string[] = [];
  /** `NAMES` of glue.c. */
  names = "";
  /** The property names among them. */
  readonly properties = new Set<string>();
  /** Of the factory being translated. */
  protected variables = new Variables("");
  /** The lines of the C function being written, and whether that is its factory's set-up. */
  protected lines: string[] = [];
  protected isSetUp = false;
  protected scope: Scope | undefined;
  private readonly constants = new Map<ts.Node, Operand>();
  private readonly functions = new Map<ts.Node | Scope, Map<ts.Node, Known>>();
  private count = 0;

  /** `exportOf` gives the value of a module's export, for tables that are worked out when it loads. */
  constructor(
    protected readonly checker: ts.TypeChecker,
    private readonly exportOf: (file: string, name: string) => unknown,
  ) {}

  protected emit(line: string): void {
    this.lines.push(line);
  }

  /** A C name that no other has. */
  protected name(base: string): string {
    return `${base}_${++this.count}`;
  }

  /** A new variable with this value. */
  protected local(c: string, base = "t"): string {
    const name = this.name(base);
    this.emit(`int ${name} = ${c};`);
    return name;
  }

  /** Evaluates an integer now, since C leaves the order of operands open. */
  protected now(c: string): string {
    return isLiteral(c) ? c : this.local(c);
  }

  /** The index into `NAMES` of a name that is followed by these letters. */
  protected quote(name: string, kinds = ""): number {
    const text = `${name}\0${kinds}`;
    if (name) this.properties.add(name);
    if (!this.names.includes(text)) this.names += text;
    return this.names.indexOf(text);
  }

  protected typeOf(node: ts.Node): ts.Type {
    return this.checker.getTypeAtLocation(node);
  }

  protected asInteger(operand: Operand, node: ts.Node): string {
    if (operand.is === "integer" || operand === UNDEFINED) return this.now(operand.c);
    if (operand.is !== "value") refuse(node, `this ${operand.is} as a number`);
    return this.now(operand.asInteger?.() ?? `${operand.isFresh ? "toInteger" : "integerOf"}(${operand.c})`);
  }

  /** A literal, where it is known already. */
  protected asTruth(operand: Operand, node: ts.Node): string {
    if (operand.is === "integer" || operand === UNDEFINED) return this.asInteger(operand, node);
    if (operand.is === "array") return this.now(`${operand.c} != 0`);
    return operand.is === "value"
      ? this.now(`${operand.isFresh ? "toTruth" : "truthOf"}(${operand.c})`)
      : "1";
  }

  /** A value that lasts until the end of the current C block. */
  protected asValue(operand: Operand, node: ts.Node): string {
    if (operand.is === "function") return this.variables.own(operand);
    if (operand.is !== "value") refuse(node, `this ${operand.is} as a value of the engine`);
    if (!operand.isFresh) return operand.c;
    const name = this.name("held");
    this.emit(`HOLD(${name}, ${operand.c});`);
    return `${name}.value`;
  }

  /** What comes from the engine is read as bytes. It may be a copy, so it cannot be written. */
  protected asItems(operand: Operand, node: ts.Node): Items {
    if (operand.is === "array") return operand;
    if (operand === UNDEFINED)
      return { is: "array", c: "((const uint8_t *)0)", length: "0", item: "uint8_t" };
    if ((typedArrayOf(this.checker, this.typeOf(node))?.item ?? "uint8_t") !== "uint8_t")
      refuse(node, "this array from the engine; only bytes can come from there");
    const value = this.asValue(operand, node);
    const name = this.name("bytes");
    this.emit(`BYTES(${name}, ${value});`);
    return { is: "array", c: `${name}.data`, length: `${name}.length`, item: "uint8_t" };
  }

  /** What JavaScript finds at this path from a factory's parameters, and puts among its variables. */
  protected given(path: string, type: ts.Type): Operand {
    const { variables } = this;
    const array = typedArrayOf(this.checker, type);
    const number = (from: string): Integer => ({
      is: "integer",
      c: variables.keep("int", ["number", from]),
      isFixed: true,
    });
    if (type.aliasSymbol?.name === "Memory") return { is: "memory" };
    if (isInteger(type)) return number(path);
    if (!array) return { is: "value", c: variables.keep("Value", ["value", path]), path };
    const length = String(array.length ?? number(`${path}.length`).c);
    const c = variables.keep(`${array.item} *`, ["address", path]);
    return { is: "array", c, length, item: array.item, isFixed: true, path };
  }

  /** The same function in the same scope is always the same object. */
  protected known(declaration: ts.FunctionLikeDeclaration): Known {
    const owner = ts.findAncestor(declaration.parent, ts.isFunctionLike);
    let { scope } = this;
    while (scope && scope.owner !== owner) scope = scope.outer;
    const siblings = this.functions.get(scope ?? declaration) ?? new Map<ts.Node, Known>();
    this.functions.set(scope ?? declaration, siblings);
    if (!siblings.has(declaration)) siblings.set(declaration, { is: "function", declaration, scope });
    return siblings.get(declaration) as Known;
  }

  protected declarationOf(name: ts.Identifier): ts.Declaration | undefined {
    const { checker } = this;
    const symbol = ts.isShorthandPropertyAssignment(name.parent)
      ? checker.getShorthandAssignmentValueSymbol(name.parent)
      : checker.getSymbolAtLocation(name);
    return (symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)
      ?.valueDeclaration;
  }

  protected lookUp(name: ts.Identifier): Operand {
    if (name.text === "undefined") return UNDEFINED;
    const declaration = this.declarationOf(name) ?? name;
    for (let { scope } = this; scope; scope = scope.outer)
      if (scope.bindings.has(declaration)) return scope.bindings.get(declaration) as Operand;
    if (ts.isFunctionDeclaration(declaration) && declaration.body) return this.known(declaration);
    const isOfModule =
      ts.isVariableDeclaration(declaration) &&
      declaration.initializer &&
      declaration.parent.flags & ts.NodeFlags.Const &&
      ts.isSourceFile(declaration.parent.parent.parent);
    if (!isOfModule) refuse(name, `\`${name.text}\``);
    if (!this.constants.has(declaration)) this.constants.set(declaration, this.moduleConstant(declaration));
    return this.constants.get(declaration) as Operand;
  }

  /** A number, or an exported typed array. */
  private moduleConstant(declaration: ts.VariableDeclaration): Operand {
    const type = this.typeOf(declaration.name);
    if (type.isNumberLiteral()) return constant(type.value, declaration);
    const { item } = typedArrayOf(this.checker, type) ?? {};
    const items = this.exportOf(
      declaration.getSourceFile().fileName,
      declaration.name.getText(),
    ) as Uint8Array;
    if (!item || !items) refuse(declaration, "this constant; a table must be an exported typed array");
    const name = this.name(declaration.name.getText());
    this.declarations.push(`static const ${item} ${name}[] = {${items.join()}};`);
    return { is: "array", c: name, length: String(items.length), item, isFixed: true };
  }
}
