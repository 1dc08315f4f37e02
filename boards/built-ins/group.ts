/** Built-ins that the same boards have. */
export interface Group {
  /** By `engineBoard`. Absent for what every board of the engine has. */
  boards?: readonly string[];
  /**
   * Names with white space between them, by their owner. That is `global`, `modules` for what `require` finds, an object
   * such as `Math` or `Array.prototype`, or `Pin instances` for the globals of that class.
   */
  names: Readonly<Record<string, string>>;
}
