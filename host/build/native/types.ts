// Which of the checker's types machine code has a form for.
import ts from "typescript";

export interface ArrayType {
  /** The C type of an item. */
  item: string;
  /** Where the type says it. */
  length?: number;
}

export const ITEM_SIZES: Readonly<Record<string, number>> = { uint8_t: 1, uint16_t: 2, int32_t: 4 };

const ITEMS: Readonly<Record<string, string | undefined>> = {
  Uint8Array: "uint8_t",
  Uint16Array: "uint16_t",
  Int32Array: "int32_t",
};

const INTEGER_FLAGS = ts.TypeFlags.NumberLike | ts.TypeFlags.BooleanLike | ts.TypeFlags.VoidLike;

const choicesOf = (type: ts.Type): ts.Type[] => (type.isUnion() ? type.types : [type]);

/** Booleans and `undefined` count too. */
export function isInteger(type: ts.Type): boolean {
  return choicesOf(type).every(({ flags }) => flags & INTEGER_FLAGS);
}

/** A typed array, perhaps among alternatives. */
export function typedArrayOf(checker: ts.TypeChecker, type: ts.Type): ArrayType | undefined {
  for (const choice of choicesOf(type)) {
    const parts = choice.isIntersection() ? choice.types : [choice];
    const item = parts.map((part) => ITEMS[part.getSymbol()?.name ?? ""]).find(Boolean);
    if (!item) continue;
    const length = checker.getTypeOfSymbol(choice.getProperty("length") as ts.Symbol);
    return { item, length: length.isNumberLiteral() ? length.value : undefined };
  }
  return undefined;
}

/** That, or a string or an `ArrayLike`, which are taken to hold bytes. */
export function arrayOf(checker: ts.TypeChecker, type: ts.Type): ArrayType | undefined {
  const holdsBytes = type.flags & ts.TypeFlags.StringLike || type.getSymbol()?.name === "ArrayLike";
  return holdsBytes ? { item: "uint8_t" } : typedArrayOf(checker, type);
}
