// What the types say about a value. Where they cannot be relied on, it may be anything.
import ts from "typescript";
import { TYPED_ARRAY } from "../../../../boards/built-ins/index.js";
import { ownerOfInterface } from "../../language/standard.js";
import { bare, descendantsOf, isWritten } from "./syntax.js";

/** A standard class such as `Array`, `TypedArray` or `String`; `Object` for any other object; `nothing` for `null` and `undefined`. */
export type Kind = string;

const MOST_DEPTH = 4;
const BUILT_IN_VALUES: object[] = [[], Object(""), new Uint8Array(0), new Date(), Object(0)];

const isJavaScript = (node: ts.Node): boolean => /\.[cm]?js$/.test(node.getSourceFile().fileName);

export class Types {
  readonly checker: ts.TypeChecker;
  private readonly assignedNames = new Map<ts.SourceFile, Set<string>>();

  constructor(readonly program: ts.Program) {
    this.checker = program.getTypeChecker();
  }

  /** The name of the global that an expression is, also as a property of the global object. */
  globalName(expression: ts.Expression): string | undefined {
    const node = bare(expression);
    if (ts.isPropertyAccessExpression(node))
      return /^global(This)?$/.test(this.globalName(node.expression) ?? "") ? node.name.text : undefined;
    if (!ts.isIdentifier(node)) return undefined;
    const symbol = this.checker.resolveName(node.text, node, ts.SymbolFlags.Value, false);
    const isAmbient = (each: ts.Declaration): boolean =>
      each.getSourceFile().isDeclarationFile ||
      (ts.getCombinedModifierFlags(each) & ts.ModifierFlags.Ambient) !== 0 ||
      ts.isExpression(each);
    return (symbol?.declarations ?? []).every(isAmbient) ? node.text : undefined;
  }

  isStandard(symbol: ts.Symbol | undefined): boolean {
    return !!symbol?.declarations?.some((each) =>
      this.program.isSourceFileDefaultLibrary(each.getSourceFile()),
    );
  }

  /** The members of the expression's type if that is a union, or the one type. Nothing if it is unknown. */
  partsOf(node: ts.Node): ts.Type[] | undefined {
    const inner = ts.isExpression(node) ? bare(node) : node;
    return this.isGuessed(inner) ? undefined : this.split(this.checker.getTypeAtLocation(inner));
  }

  /** The same, even where JavaScript's type is a guess. Only for a rewrite that is right for any value. */
  likelyPartsOf(node: ts.Expression): ts.Type[] | undefined {
    return this.split(this.checker.getTypeAtLocation(bare(node)));
  }

  isLikely(node: ts.Expression, ...kinds: Kind[]): boolean {
    return this.likelyPartsOf(node)?.some((type) => kinds.includes(this.kindOf(type) ?? "")) ?? false;
  }

  kindsOf(node: ts.Node): Kind[] | undefined {
    const kinds = this.partsOf(node)?.map((type) => this.kindOf(type));
    return kinds?.includes(undefined) ? undefined : kinds && [...new Set(kinds as Kind[])];
  }

  /** Whether the value is surely of one of these kinds. */
  is(node: ts.Node, ...kinds: Kind[]): boolean {
    return this.kindsOf(node)?.every((kind) => kinds.includes(kind)) ?? false;
  }

  /** Whether the types say that it can be of this kind. */
  has(node: ts.Node, kind: Kind): boolean {
    return this.kindsOf(node)?.includes(kind) ?? false;
  }

  mayBe(node: ts.Node, kind: Kind): boolean {
    return this.kindsOf(node)?.includes(kind) ?? true;
  }

  /** Whether Espruino lists its keys in the standard's order: it is an array, or has fields with known names. */
  hasPlainKeys(node: ts.Node): boolean {
    return this.partsOf(node)?.every((type) => this.isPlain(type, 0, false)) ?? false;
  }

  /** Whether it holds nothing but such objects, numbers, booleans and `null`, with the odd string. */
  isPlainData(node: ts.Node): boolean {
    return (
      !this.has(node, "nothing") &&
      (this.partsOf(node)?.every((type) => this.isPlain(type, 0, true)) ?? false)
    );
  }

  private isPlain(type: ts.Type, depth: number, isDeep: boolean): boolean {
    const kind = this.kindOf(type);
    const holds = (inner: ts.Type): boolean =>
      !isDeep ||
      (depth < MOST_DEPTH &&
        (this.split(inner)?.every((part) => this.isPlain(part, depth + 1, true)) ?? false));
    if (kind === "Array") return holds(type.getNumberIndexType() as ts.Type);
    if (kind !== "Object") return /^(String|Number|Boolean|nothing)$/.test(kind ?? "");
    const isField = (property: ts.Symbol): boolean =>
      !/^\d/.test(property.name) &&
      !(property.flags & (ts.SymbolFlags.Accessor | ts.SymbolFlags.Method)) &&
      holds(this.checker.getTypeOfSymbol(property));
    return this.checker.getIndexInfosOfType(type).length === 0 && type.getProperties().every(isField);
  }

  private split(declared: ts.Type): ts.Type[] | undefined {
    const type =
      declared.flags & ts.TypeFlags.Instantiable ? this.checker.getBaseConstraintOfType(declared) : declared;
    const open = ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.Never | ts.TypeFlags.NonPrimitive;
    if (!type || type.flags & open) return undefined;
    return type.isUnion() ? type.types : [type];
  }

  private kindOf(type: ts.Type): Kind | undefined {
    const { flags, symbol } = type;
    if (flags & (ts.TypeFlags.VoidLike | ts.TypeFlags.Null)) return "nothing";
    if (flags & ts.TypeFlags.StringLike) return "String";
    if (flags & ts.TypeFlags.NumberLike) return "Number";
    if (flags & ts.TypeFlags.BooleanLike) return "Boolean";
    if (this.checker.isArrayType(type) || this.checker.isTupleType(type)) return "Array";
    if (type.isIntersection()) {
      const kinds = type.types.map((part) => this.kindOf(part));
      return kinds.find((kind) => kind && kind !== "Object") ?? kinds.find(Boolean);
    }
    if (!(flags & ts.TypeFlags.Object)) return undefined;
    if (this.isStandard(symbol) && symbol.name !== "Object") {
      if (TYPED_ARRAY.test(symbol.name)) return "TypedArray";
      const [name, prototype] = ownerOfInterface(symbol.name)?.split(".") ?? [];
      if (prototype) return name;
      if (/^(Array|Map|Set|String)Iterator$/.test(symbol.name)) return "Iterator";
    }
    if (type.getCallSignatures().length + type.getConstructSignatures().length > 0) return "Function";
    const declared = (type as ts.TypeReference).target ?? type;
    const bases = declared.isClassOrInterface() ? this.checker.getBaseTypes(declared) : [];
    const inherited = bases
      .map((base) => this.kindOf(base))
      .find((kind) => kind && !/^(Object|Iterator)$/.test(kind));
    if (inherited) return inherited;
    if (symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.ObjectLiteral) || type.getStringIndexType())
      return "Object";
    // An interface such as `ArrayLike` is met by built-in values too.
    const required = type
      .getProperties()
      .filter(({ flags: each, name }) => !(each & ts.SymbolFlags.Optional) && !name.startsWith("__@"));
    return BUILT_IN_VALUES.some((value) => required.every(({ name }) => name in value))
      ? undefined
      : "Object";
  }

  /** In JavaScript a type is inferred from the first value or from a comment, and nothing has checked it. */
  private isGuessed(node: ts.Node, depth = 0): boolean {
    if (!isJavaScript(node)) return false;
    if (depth > 2 * MOST_DEPTH) return true;
    const isAny = (...nodes: ts.Node[]): boolean =>
      nodes.some((each) => this.isGuessed(ts.isExpression(each) ? bare(each) : each, depth + 1));
    if (ts.isCallExpression(node)) return isAny(node.expression);
    if (ts.isConditionalExpression(node)) return isAny(node.whenTrue, node.whenFalse);
    if (ts.isBinaryExpression(node))
      return /^(\+?=?|,|\|\||&&|\?\?)$/.test(node.operatorToken.getText()) && isAny(node.left, node.right);
    if (ts.isElementAccessExpression(node)) return !this.is(node.expression, "TypedArray", "String");
    if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node))
      return ts.isArrayBindingPattern(node) || ts.isAwaitExpression(node);
    const declaration = this.checker.getSymbolAtLocation(node)?.valueDeclaration;
    if (!declaration || !isJavaScript(declaration))
      return ts.isPropertyAccessExpression(node) && isAny(node.expression);
    if (!ts.isIdentifier(node) || this.isAssigned(node) || ts.getJSDocType(declaration)) return true;
    if (ts.isParameter(declaration)) return declaration.initializer !== undefined;
    return (
      !ts.isClassDeclaration(declaration) &&
      !(ts.isVariableDeclaration(declaration) && declaration.initializer && !isAny(declaration.initializer))
    );
  }

  /** Whether any variable of this name in the file is assigned after it is declared. */
  isAssigned(node: ts.Identifier): boolean {
    const file = node.getSourceFile();
    if (!this.assignedNames.has(file))
      this.assignedNames.set(
        file,
        new Set(
          descendantsOf(file)
            .filter(ts.isIdentifier)
            .filter(isWritten)
            .map(({ text }) => text),
        ),
      );
    return this.assignedNames.get(file)?.has(node.text) === true;
  }
}
