// A compiled map: the flat tables that the host makes and a node works from.

/**
 * A point is `form * Key.Step + index`: where its form starts among the numbers, and its index in its store. A key
 * is `table * Key.Step + index`.
 */
export const enum PointKey {
  Shift = 16,
  Step = 1 << Shift,
  IndexMask = Step - 1,
}

/** The fields of a form, which every point that is coded the same way shares. */
export const enum Form {
  Table,
  Kind,
  /** Registers in one value. */
  Size,
  Order,
  /** What the lowest bit of an integer's field counts. For text, the bytes in front of it. */
  Unit,
  Low,
  High,
  Scale,
  Offset,
  /** Where its `Link`s start among the numbers, or 0. */
  Links,
  /** For each register of a weighted value, its weight and its radix. */
  Digits,
}

/** What few points have. A point that is not there is 0. */
export const enum ExtraAt {
  InvalidMask,
  InvalidPattern,
  Sign,
  Factor,
  SecondFactor,
  Flag,
  /** The form that applies while `Flag` is on. */
  Alternate,
}

export const enum Kind {
  Bit,
  /** An integer that is all of one register, which most are. */
  Word,
  /** An integer within one or two registers. */
  Field,
  Long,
  Float,
  Weighted,
  Exp10,
  Text,
}

export const enum Order {
  LowWordFirst = 1,
  LowByteFirst = 2,
}

/** Limits on what masters write to a run of keys. */
export const enum Rule {
  Start,
  End,
  Form,
  /** Where the allowed raw values start among the numbers: a count, and as many pairs of low and high. */
  Bounds,
  Size,
}

/** A run of keys whose point is read somewhere else than it is written. */
export const enum Mirror {
  Start,
  Count,
  Target,
  /** The bits of the target register that a coil stands for, or 0. */
  Mask,
  Size,
}

/** A run of keys that start with one value other than 0. */
export const enum Initial {
  Start,
  Count,
  Value,
  Size,
}

export interface MapTables {
  /** These three go by `TableIndex`. The spans are as `Slave.createSpans` takes them. */
  sizes: ArrayLike<number>;
  readable: ArrayLike<number>[];
  writable: ArrayLike<number>[];
  /** Forms, links and bounds. The first is unused, so that 0 can mean none. */
  numbers: ArrayLike<number>;
  initial: ArrayLike<number>;
  /** The most registers in one value that masters can write. */
  longest: number;
}
