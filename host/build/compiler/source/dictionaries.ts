// Properties that an object may not have yet.
import ts from "typescript";
import { builtInsOf } from "../../../../boards/built-ins/index.js";
import { isTypeScript } from "../files.js";
import type { Context } from "./context.js";
import {
  bare,
  callOf,
  childrenOf,
  code,
  isAssignment,
  isMember,
  isWritten,
  keyOf,
  type Member,
  memberName,
  type Rule,
} from "./syntax.js";

/** What Espruino finds on every object, and the standard does not. */
const INHERITED = [...(builtInsOf({ engine: "espruino" }).get("Object.prototype") ?? [])].filter(
  (name) => !(name in {}),
);

export function dictionaryRules({ types, helper }: Context): Rule[] {
  /** In JavaScript, any object literal may be used as a dictionary. */
  function isLoose({ symbol }: ts.Type): boolean {
    return (
      !!(symbol?.flags & ts.SymbolFlags.ObjectLiteral) &&
      !isTypeScript(symbol.valueDeclaration?.getSourceFile().fileName ?? ".ts")
    );
  }

  function mayBeInherited(object: ts.Expression, name: string | undefined, key: ts.Expression): boolean {
    if (name !== undefined && !INHERITED.includes(name)) return false;
    if (name === undefined && !types.mayBe(key, "String")) return false;
    const isOpen = (type: ts.Type): boolean => {
      const properties =
        name === undefined ? INHERITED.map((each) => type.getProperty(each)) : [type.getProperty(name)];
      return properties.some((property) =>
        property ? property.flags & ts.SymbolFlags.Optional : type.getStringIndexType() || isLoose(type),
      );
    };
    return types.likelyPartsOf(object)?.some(isOpen) ?? name !== undefined;
  }

  /** An absent `options.on` would be the method that Espruino gives every object. */
  const inheritedMethods: Rule = (node) => {
    if (!isMember(node) || isWritten(node) || callOf(node) || ts.isOptionalChain(node)) return undefined;
    if (
      !mayBeInherited(
        node.expression,
        memberName(node),
        ts.isElementAccessExpression(node) ? node.argumentExpression : node,
      )
    )
      return undefined;
    if (node.expression.kind === ts.SyntaxKind.SuperKeyword) return undefined;
    return code`(${helper("object.ownValue")}(${node.expression},${keyOf(node)}))`;
  };

  const inheritedKeys: Rule = (node) => {
    if (
      !ts.isBinaryExpression(node) ||
      node.operatorToken.kind !== ts.SyntaxKind.InKeyword ||
      ts.isPrivateIdentifier(node.left)
    )
      return undefined;
    const name = ts.isStringLiteralLike(node.left) ? node.left.text : undefined;
    const isDoubtful = name === undefined ? types.mayBe(node.left, "String") : INHERITED.includes(name);
    return isDoubtful ? code`${helper("object.hasKey")}(${node.left},${node.right})` : undefined;
  };

  function runsAppsCode(node: ts.Node): boolean {
    if (ts.isFunctionLike(node) || ts.isClassLike(node)) return false;
    const callee = ts.isCallExpression(node)
      ? types.checker.getResolvedSignature(node)?.declaration
      : undefined;
    const isOwnCall = ts.isCallExpression(node) && !callee?.getSourceFile().isDeclarationFile;
    return isOwnCall || isAssignment(node) || childrenOf(node).some(runsAppsCode);
  }

  function mayBeAbsent(node: Member): boolean {
    const name = memberName(node);
    if (
      name === "length" ||
      name?.startsWith("#") ||
      /^(super|exports|module)$|\.prototype$/.test(node.expression.getText())
    )
      return false;
    if (!types.is(node.expression, "Object")) return !types.kindsOf(node.expression);
    const property = name === undefined ? undefined : types.partsOf(node.expression)?.[0].getProperty(name);
    const declaration = property?.valueDeclaration;
    const isSetLater =
      declaration &&
      (ts.isPropertyDeclaration(declaration) ? !declaration.initializer : ts.isExpression(declaration));
    return !property || !!(property.flags & ts.SymbolFlags.Optional) || !!isSetLater;
  }

  const addedMeanwhile: Rule = (node) => {
    if (!isAssignment(node) || node.operatorToken.kind !== ts.SyntaxKind.EqualsToken || isWritten(node))
      return undefined;
    const place = bare(node.left);
    if (!isMember(place) || !runsAppsCode(node.right) || !mayBeAbsent(place)) return undefined;
    return code`${helper("object.setValue")}(${place.expression},${keyOf(place)},${node.right})`;
  };

  return [inheritedMethods, inheritedKeys, addedMeanwhile];
}
