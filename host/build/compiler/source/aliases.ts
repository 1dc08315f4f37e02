// Follows built-ins through variables, properties, imports, parameters and results, so that one is known under any name.
import ts from "typescript";
import { usersFiles } from "../typed-program.js";
import { bare, descendantsOf, isAssignment, isMember, memberName } from "./syntax.js";
import type { Types } from "./types.js";

/** A built-in as the docs spell it: `reset`, `E.setConsole`, `require("Storage").erase`. */
export type Spelling = string;

export interface Interest {
  /** Only what this accepts is followed, so it must accept every owner on the way to a member too. */
  accepts(spelling: Spelling): boolean;
  /** False if the name leads to a user's own file. */
  isBoardModule(name: string, node: ts.Node): boolean;
}

const CHOICES = /^(\|\||&&|\?\?|,)$/;

export class Aliases {
  /** By the declaration of a variable, a property or an import, or by the function that returns it. */
  private readonly held = new Map<ts.Node, Set<Spelling>>();
  /** The globals that the user's code assigns, which are then its own. */
  private readonly replaced: Set<string | undefined>;
  private hasGrown = false;

  constructor(
    private readonly types: Types,
    private readonly interest: Interest,
  ) {
    const nodes = usersFiles(types.program).flatMap(descendantsOf);
    this.replaced = new Set(nodes.filter(isAssignment).map(({ left }) => types.globalName(left)));
    do {
      this.hasGrown = false;
      for (const node of nodes) this.follow(node);
    } while (this.hasGrown);
  }

  /** The built-ins that an expression may be. */
  of(expression: ts.Expression): Spelling[] {
    return this.candidates(bare(expression)).filter(this.interest.accepts);
  }

  /** The texts that an expression is known to have one of. */
  textsOf(node: ts.Expression): string[] {
    return (this.types.likelyPartsOf(node) ?? []).flatMap((type) =>
      type.isStringLiteral() ? type.value : [],
    );
  }

  private candidates(node: ts.Expression): Spelling[] {
    if (ts.isConditionalExpression(node)) return [...this.of(node.whenTrue), ...this.of(node.whenFalse)];
    if (ts.isBinaryExpression(node) && CHOICES.test(node.operatorToken.getText()))
      return [...this.of(node.left), ...this.of(node.right)];
    if (isAssignment(node)) return this.of(node.right);
    if (ts.isCallExpression(node) || ts.isNewExpression(node)) return this.resultsOf(node);
    if (isMember(node)) return [...this.membersAt(node), ...this.heldBy(node)];
    if (!ts.isIdentifier(node)) return [];
    const name = this.types.globalName(node);
    return name && !this.replaced.has(name) ? [name.replace(/^globalThis$/, "global")] : this.heldBy(node);
  }

  private membersAt(node: ts.PropertyAccessExpression | ts.ElementAccessExpression): Spelling[] {
    const owners = this.of(node.expression);
    if (owners.length === 0) return [];
    const names = ts.isElementAccessExpression(node)
      ? this.textsOf(node.argumentExpression)
      : [node.name.text];
    return names.flatMap((name) => this.membersOf(owners, name));
  }

  private membersOf(owners: Spelling[], name: string): Spelling[] {
    return owners
      .map((owner) => (owner === "global" ? name : name === "default" ? owner : `${owner}.${name}`))
      .filter((spelling) => !this.replaced.has(spelling));
  }

  private moduleAt(name: ts.Expression | undefined): Spelling[] {
    if (!name || !ts.isStringLiteralLike(name)) return [];
    const spelling = `require("${name.text}")`;
    return this.interest.accepts(spelling) && this.interest.isBoardModule(name.text, name) ? [spelling] : [];
  }

  private resultsOf(call: ts.CallExpression | ts.NewExpression): Spelling[] {
    const callee = bare(call.expression);
    const [first, second] = call.arguments ?? [];
    if (isMember(callee) && memberName(callee) === "bind") return second ? [] : this.of(callee.expression);
    const callees = this.of(callee);
    if (callees.includes("require")) return this.moduleAt(first);
    const returns = [...this.held.keys()].some(ts.isFunctionLike);
    const declaration = returns ? this.types.checker.getResolvedSignature(call)?.declaration : undefined;
    return [...callees.map((each) => `${each}()`), ...((declaration && this.held.get(declaration)) ?? [])];
  }

  /** An import has its own, and those of each export that it leads through. */
  private declarationsOf(node: ts.Node): ts.Node[] {
    const { checker } = this.types;
    let symbol = ts.isShorthandPropertyAssignment(node.parent)
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : checker.getSymbolAtLocation(ts.isElementAccessExpression(node) ? node.argumentExpression : node);
    const symbols = new Set<ts.Symbol>();
    while (symbol && !symbols.has(symbol)) {
      symbols.add(symbol);
      symbol = symbol.flags & ts.SymbolFlags.Alias ? checker.getImmediateAliasedSymbol(symbol) : undefined;
    }
    const declarations = [...symbols].flatMap((each) => each.declarations ?? []);
    return declarations.filter((each) => !each.getSourceFile().isDeclarationFile);
  }

  private heldIn(declarations: readonly ts.Node[]): Spelling[] {
    return declarations.flatMap((each) => [...(this.held.get(each) ?? [])]);
  }

  private heldBy(node: ts.Node): Spelling[] {
    return this.held.size === 0 ? [] : this.heldIn(this.declarationsOf(node));
  }

  private hold(holder: ts.Node | undefined, spellings: Spelling[]): void {
    if (!holder) return;
    for (const spelling of spellings.filter(this.interest.accepts)) {
      const known = this.held.get(holder) ?? new Set();
      this.hasGrown ||= !known.has(spelling);
      this.held.set(holder, known.add(spelling));
    }
  }

  private declare(declaration: ts.NamedDeclaration, spellings: Spelling[]): void {
    this.hold(declaration, spellings);
    if (!declaration.name || !ts.isObjectBindingPattern(declaration.name)) return;
    for (const element of declaration.name.elements) this.pick(element, spellings);
  }

  private pick(
    element: ts.BindingElement | ts.ImportSpecifier | ts.ExportSpecifier,
    owners: Spelling[],
  ): void {
    const key = element.propertyName ?? element.name;
    if (!("text" in key)) return;
    const isField = ts.isBindingElement(element) && this.held.size > 0;
    const field = isField
      ? this.types.checker.getTypeAtLocation(element.parent).getProperty(key.text)
      : undefined;
    this.declare(element, [...this.membersOf(owners, key.text), ...this.heldIn(field?.declarations ?? [])]);
  }

  private assign(place: ts.Expression, spellings: Spelling[]): void {
    if (spellings.length === 0) return;
    if (!ts.isObjectLiteralExpression(place))
      return this.declarationsOf(place).forEach((each) => this.hold(each, spellings));
    for (const property of place.properties) {
      const target = ts.isPropertyAssignment(property) ? property.initializer : property.name;
      if (property.name && "text" in property.name)
        this.assign(target as ts.Expression, this.membersOf(spellings, property.name.text));
    }
  }

  private followImport(node: ts.ImportDeclaration | ts.ExportDeclaration): void {
    const module = this.moduleAt(node.moduleSpecifier);
    const names = ts.isImportDeclaration(node) ? node.importClause?.namedBindings : node.exportClause;
    if (ts.isImportDeclaration(node)) this.hold(node.importClause, module);
    if (names && "elements" in names) for (const element of names.elements) this.pick(element, module);
    else this.hold(names, module);
  }

  private followArguments(call: ts.CallExpression | ts.NewExpression): void {
    call.arguments?.forEach((value, index) => {
      const spellings = this.of(value);
      if (spellings.length === 0) return;
      const parameter = this.types.checker.getResolvedSignature(call)?.declaration?.parameters[index];
      if (parameter && ts.isParameter(parameter)) this.declare(parameter, spellings);
    });
  }

  private follow(node: ts.Node): void {
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) this.followImport(node);
    else if (ts.isExternalModuleReference(node)) this.hold(node.parent, this.moduleAt(node.expression));
    else if (ts.isCallExpression(node) || ts.isNewExpression(node)) this.followArguments(node);
    else if (ts.isShorthandPropertyAssignment(node)) this.hold(node, this.of(node.name));
    else if (ts.isExportAssignment(node)) this.hold(node, this.of(node.expression));
    else if (ts.isArrowFunction(node) && !ts.isBlock(node.body)) this.hold(node, this.of(node.body));
    else if (ts.isReturnStatement(node) && node.expression)
      this.hold(ts.findAncestor(node, ts.isFunctionLike), this.of(node.expression));
    else if (ts.hasOnlyExpressionInitializer(node) && node.initializer)
      this.declare(node, this.of(node.initializer));
    else if (isAssignment(node)) this.assign(bare(node.left), this.of(node.right));
  }
}
