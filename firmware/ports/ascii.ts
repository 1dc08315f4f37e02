/** For an engine whose typed arrays cannot be set from a string. */
export function createBytesOf(text: string): number[] {
  return text.split("").map((character) => character.charCodeAt(0));
}
