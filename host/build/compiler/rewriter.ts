// Rewrites code by rules on its syntax tree, and remembers where each part of the result came from.

/** Code, and for an offset into it the offset into the code that it was made from. */
export interface Rewritten {
  code: string;
  origin(offset: number): number;
}

/** New text, a node as the rules make it, what a function writes, or several of these. */
export type Piece<Node> = string | Node | (() => void) | readonly Piece<Node>[];

/** `self` is the node as the rules before this one made it. A rule that does not apply returns nothing. */
export type Rule<Node> = (node: Node, self: Piece<Node>) => Piece<Node> | undefined;

export interface Syntax<Node> {
  rangeOf(node: Node): [start: number, end: number];
  /** In the order of the text. */
  childrenOf(node: Node): readonly Node[];
}

/** A template whose values are pieces. */
export function template<Node>(parts: TemplateStringsArray, ...values: Piece<Node>[]): Piece<Node> {
  return parts.map((part, index) => [part, values[index] ?? ""]);
}

export function join<Node>(pieces: readonly Piece<Node>[], separator = ","): Piece<Node> {
  return pieces.map((piece, index) => [index ? separator : "", piece]);
}

/** The index of the last of these rising numbers that is not above `value`. */
export function indexAtOrBefore(numbers: readonly number[], value: number): number {
  let [low, high] = [0, numbers.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (numbers[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

export function rewrite<Node extends object>(
  text: string,
  root: Node,
  { rangeOf, childrenOf }: Syntax<Node>,
  rules: readonly Rule<Node>[],
): Rewritten {
  let result = "";
  const starts: number[] = [];
  const sources: { at: number; isCopy: boolean }[] = [];

  function put(part: string, at: number, isCopy: boolean): void {
    if (!part) return;
    starts.push(result.length);
    sources.push({ at, isCopy });
    result += part;
  }

  function copy(node: Node): void {
    const [start, end] = rangeOf(node);
    let at = start;
    for (const child of childrenOf(node)) {
      const [childStart, childEnd] = rangeOf(child);
      put(text.slice(at, childStart), at, true);
      write(child, childStart);
      at = childEnd;
    }
    put(text.slice(at, end), at, true);
  }

  function write(piece: Piece<Node>, at: number): void {
    if (typeof piece === "string") put(piece, at, false);
    else if (typeof piece === "function") piece();
    else if (Array.isArray(piece)) for (const part of piece) write(part, at);
    else {
      const node = piece as Node;
      const made = rules.reduce<Piece<Node>>(
        (self, rule) => rule(node, self) ?? self,
        () => copy(node),
      );
      write(made, rangeOf(node)[0]);
    }
  }

  write(root, 0);
  return {
    code: result,
    origin(offset) {
      const index = indexAtOrBefore(starts, offset);
      const { at, isCopy } = sources[index];
      return isCopy ? at + offset - starts[index] : at;
    },
  };
}

export function unchanged(code: string): Rewritten {
  return { code, origin: (offset) => offset };
}

/** `second` was made from `first`'s code. */
export function chain(first: Rewritten, second: Rewritten): Rewritten {
  return { code: second.code, origin: (offset) => first.origin(second.origin(offset)) };
}
