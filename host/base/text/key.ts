export const KEY_PREFIX = "multidrop-key-";

/** The format that the text of a key file names, if it names one, and what follows that. */
export function splitKeyText(text: string): { format?: string; digits: string } {
  // eslint-disable-next-line no-control-regex -- DOS editors end a file with Ctrl-Z
  const compact = text.replace(/[\s\x1a]/g, "").toLowerCase();
  const [start = "", format] = new RegExp(`^${KEY_PREFIX}(\\d+):`).exec(compact) ?? [];
  return { format, digits: compact.slice(start.length) };
}

export const isKeyDigits = (digits: string): boolean => /^[0-9a-f]{64}$/.test(digits);
