/** The parameter is named as most callers' argument is, which lets the build put the expression in place of the call. */
export function getWord(request: Uint8Array, at: number): number {
  return (request[at] << 8) | request[at + 1];
}

/** Returns the index after the word. */
export function putWord(bytes: Uint8Array, at: number, value: number): number {
  bytes[at] = value >> 8;
  bytes[at + 1] = value;
  return at + 2;
}

/** Writes each character as one byte, and returns the index after the last. */
export function putText(bytes: Uint8Array, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) bytes[at++] = text.charCodeAt(index);
  return at;
}
