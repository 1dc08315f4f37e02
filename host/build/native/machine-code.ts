// What is known of compiled machine code.

/**
 * A word that JavaScript puts among a factory's variables: a number, the address of an array's data, or a locked value,
 * each by its path from the parameters.
 */
export type Kept = [what: "number" | "address" | "value", path: string];

export interface CompiledFactory<Entry = number> {
  parameters: string[];
  /** Bytes of variables, which start with the engine's word. */
  size: number;
  /** The words that follow that one. */
  kept: (Kept | 0)[];
  /** See `EntryFlag`. */
  entries: Entry[];
  /** How many of them the machine code needs as values. */
  own: number;
  /** The last entry must be called first. */
  hasSetUp: boolean;
  /** What it returns: indexes into `entries`, and paths. A factory that returns one function has only the member 0. */
  members: Record<string, number | string>;
}

/** One build. */
export interface MachineCode {
  /** Of the C text that it was compiled from, and of the compiler's options. */
  sourceHash: string;
  compiler: string;
  /** In base64. */
  code: string;
  /** Its offset into the code, with the Thumb bit set. */
  enter: number;
  /** The entry of glue.c's. */
  transmit: number;
  /** The property names that it looks up, which the minifier must keep. */
  names: string[];
  factories: Record<string, CompiledFactory>;
}
