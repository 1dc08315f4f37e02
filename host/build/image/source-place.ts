/** Where a piece of an app's code was written. */
export interface SourcePlace {
  file: string;
  line: number;
  /** `multidrop` stands for the app API, maps and the standard library's helpers, and `package` for one from npm. */
  author: "user" | "package" | "multidrop";
}
