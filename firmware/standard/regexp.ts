export function toString(pattern: RegExp): string {
  return `/${pattern.source}/${(pattern as { flags?: string }).flags || ""}`;
}
