// The parts of a class that TypeScript cannot put into ES5, or puts there wrongly.
import { createHash } from "node:crypto";
import { basename } from "node:path";
import ts from "typescript";
import { TYPED_ARRAY } from "../../../../boards/built-ins/index.js";
import { isTypeScript } from "../files.js";
import type { Context } from "./context.js";
import {
  bare,
  callOf,
  code,
  isMember,
  isPlainPlace,
  joined,
  keyOf,
  memberName,
  type Rule,
} from "./syntax.js";

/** Their instances are made by the engine, and ES5 cannot give them another prototype. */
const isNative = (name: string): boolean =>
  /^(Array|Date|RegExp|String|Number|Function|ArrayBuffer|DataView)$/.test(name) || TYPED_ARRAY.test(name);

const isStatic = (member: ts.Node): boolean =>
  ts.isClassStaticBlockDeclaration(member) ||
  (ts.getCombinedModifierFlags(member as ts.Declaration) & ts.ModifierFlags.Static) !== 0;

const baseOf = (node: ts.ClassLikeDeclaration): ts.Node | undefined =>
  node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0];

function nameOf(node: ts.ClassLikeDeclaration): string {
  return node.name?.text ?? (ts.isVariableDeclaration(node.parent) ? node.parent.name.getText() : "");
}

/** The key of `#name`, as a string literal. It differs from that of a base class with the same `#name`. */
function privateKey(name: ts.PrivateIdentifier): string {
  const declares = (node: ts.Node): boolean =>
    ts.isClassLike(node) && node.members.some((member) => member.name?.getText() === name.text);
  const owner = ts.findAncestor(name, declares) as ts.ClassLikeDeclaration | undefined;
  const place = [
    basename(name.getSourceFile().fileName),
    owner && nameOf(owner),
    owner?.heritageClauses?.[0].getText(),
    name.text,
  ];
  return `"\\xff#${createHash("sha256").update(place.join()).digest("base64url").slice(0, 4)}"`;
}

/** What `super` stands for in a member where TypeScript would leave it undefined. */
function insteadOfSuper(member: ts.Node): string | undefined {
  if (!baseOf(member.parent as ts.ClassLikeDeclaration))
    return isStatic(member) ? "Function.prototype" : "Object.prototype";
  const isInitializer = ts.isPropertyDeclaration(member) || ts.isClassStaticBlockDeclaration(member);
  return isInitializer && isStatic(member) ? "Object.getPrototypeOf(this)" : undefined;
}

export function classRules({ types, facts, helper, refuse }: Context): Rule[] {
  const privateNames: Rule = (node) => {
    if (ts.isPropertyAccessExpression(node) && ts.isPrivateIdentifier(node.name))
      return code`${node.expression}[${privateKey(node.name)}]`;
    if (!ts.isPrivateIdentifier(node)) return undefined;
    return ts.isBinaryExpression(node.parent) ? privateKey(node) : `[${privateKey(node)}]`;
  };

  const fields: Rule = (node) => {
    if (!ts.isPropertyDeclaration(node)) return undefined;
    const { name, initializer } = node;
    const start = code`;${isStatic(node) ? "static " : ""}${name}=`;
    if (ts.isPrivateIdentifier(name))
      return code`${start}${helper("classes.hide")}(this,${privateKey(name)},${initializer ?? "void 0"});`;
    // In JavaScript a field exists even without a value.
    return initializer || isTypeScript(node.getSourceFile().fileName) ? undefined : code`${start}void 0;`;
  };

  /** A name in brackets would continue a field that has no semicolon. */
  const separators: Rule = (node, self) =>
    ts.isClassElement(node) && node.name && ts.isPrivateIdentifier(node.name) ? [";", self] : undefined;

  const superProperties: Rule = (node) => {
    if (!isMember(node) || node.expression.kind !== ts.SyntaxKind.SuperKeyword) return undefined;
    const member = ts.findAncestor(node, (each) => ts.isClassElement(each) && ts.isClassLike(each.parent));
    if (!member) return undefined;
    const key = keyOf(node);
    const spelled = insteadOfSuper(member);
    if (callOf(node)) return spelled && code`${helper("classes.superMethod")}(${spelled},${key},this)`;
    const home =
      spelled ?? (isStatic(member) ? "super.prototype.constructor" : "super.constructor.prototype");
    return code`${helper("classes.superProperty")}(${home},${key},this).value`;
  };

  /** Runs the helper as the value of a hidden field, and so for each instance. */
  const overridingSetters: Rule = (node, self) => {
    if (
      !ts.isSetAccessor(node) ||
      !ts.isClassLike(node.parent) ||
      isStatic(node) ||
      !ts.isIdentifier(node.name)
    )
      return undefined;
    const base = baseOf(node.parent);
    const inherited = base && types.checker.getTypeAtLocation(base).getProperty(node.name.text);
    if (!inherited || !(inherited.flags & ts.SymbolFlags.Accessor)) return undefined;
    const key = String.raw`"\xff#${node.name.text}"`;
    return code`;[${key}]=${helper("classes.hide")}(this,${key},${helper("classes.keepNearestSetter")}(this,"${node.name.text}"));${self}`;
  };

  const superInObjects: Rule = (node) => {
    const method =
      isMember(node) &&
      node.expression.kind === ts.SyntaxKind.SuperKeyword &&
      ts.findAncestor(node, (each) => ts.isClassElement(each) || ts.isMethodDeclaration(each));
    return method && ts.isObjectLiteralExpression(method.parent)
      ? refuse(node, "super works only in a class; call the other object's method with .call(this)")
      : undefined;
  };

  /** Espruino runs an object's own getter without the object, if what it gives is called at once. */
  const calledGetters: Rule = (node) => {
    const callee = ts.isCallExpression(node) && !ts.isOptionalChain(node) && node.expression;
    if (!callee || !ts.isPropertyAccessExpression(callee) || !isPlainPlace(callee.expression))
      return undefined;
    const isGetter = (types.checker.getSymbolAtLocation(callee)?.flags ?? 0) & ts.SymbolFlags.GetAccessor;
    const self = callee.expression.kind === ts.SyntaxKind.SuperKeyword ? "this" : callee.expression;
    return isGetter ? code`${callee}.call(${joined([self, ...node.arguments])})` : undefined;
  };

  const nativeBases: Rule = (node) => {
    const isBase =
      node.parent && ts.isExpressionWithTypeArguments(node.parent) && node.parent.expression === node;
    const name = (isBase && types.globalName(node as ts.Expression)) || "";
    const owner = node.parent?.parent?.parent;
    if (!isNative(name) || !ts.isClassLike(owner) || (name === "Array" && owner.members.length === 0))
      return undefined;
    return refuse(node, `a class cannot extend ${name} on a board; keep the ${name} in a field`);
  };

  /** Espruino's functions have no `name`, and the minifier changes it anyway. */
  const names: Rule = (node, self) => {
    if (
      facts.readsClassNames &&
      node.parent &&
      ts.isClassLike(node.parent) &&
      node.parent.members[0] === node
    )
      return code`static{${helper("classes.hide")}(this,"name","${nameOf(node.parent)}")}${self}`;
    if (facts.readsClassNames && ts.isClassLike(node) && node.members.length === 0)
      return code`${node.getText().slice(0, (node.heritageClauses?.[0] ?? node.members).pos - node.getStart() - (node.heritageClauses ? 0 : 1))} ${node.heritageClauses ?? ""}{static{${helper("classes.hide")}(this,"name","${nameOf(node)}")}}`;
    if (!isMember(node) || memberName(node) !== "name" || !ts.isIdentifier(bare(node.expression)))
      return undefined;
    const declaration = types.checker.getSymbolAtLocation(bare(node.expression))?.valueDeclaration;
    const value =
      declaration && ts.isVariableDeclaration(declaration) ? declaration.initializer : declaration;
    const isFunction = value && ts.isFunctionLike(value) && !ts.isParameter(value);
    return isFunction
      ? `"${ts.getNameOfDeclaration(value as ts.Declaration)?.getText() ?? bare(node.expression).getText()}"`
      : undefined;
  };

  /** Espruino's parser takes only an identifier after `get` and `set`. TypeScript defines a computed one by a call. */
  const accessorNames: Rule = (node) => {
    const { parent } = node;
    if (
      !parent ||
      !ts.isAccessor(parent) ||
      parent.name !== node ||
      !ts.isObjectLiteralExpression(parent.parent)
    )
      return undefined;
    if (ts.isIdentifier(node)) return ts.identifierToKeywordKind(node) ? `["${node.text}"+""]` : undefined;
    return ts.isComputedPropertyName(node) ? undefined : `[${node.getText()}+""]`;
  };

  return [
    privateNames,
    fields,
    separators,
    superProperties,
    overridingSetters,
    superInObjects,
    calledGetters,
    nativeBases,
    names,
    accessorNames,
  ];
}
