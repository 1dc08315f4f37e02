import { UsageError } from "../../base/errors.js";
import { printable } from "../../base/text/format.js";

/** Something that the user must tell a profile, with `--option NAME=VALUE`. */
export interface ProfileOption {
  description: string;
  default?: string;
  choices?: readonly string[];
  /** It is a whole number within these. `create` gets it in decimal. */
  range?: readonly [low: number, high: number];
}

export type Settings = Readonly<Record<string, string | undefined>>;

export type ProfileOptions = Readonly<Record<string, ProfileOption>>;

/** What an option takes, in words. Empty if it takes any text. */
export function describeChoices({ choices, range }: ProfileOption): string {
  return choices?.join(", ") ?? range?.join(" to ") ?? "";
}

function checkSetting(name: string, option: ProfileOption, text: string): string {
  const { choices, range } = option;
  const number = /^(0x[0-9a-f]+|\d+)$/i.test(text) ? Number(text) : NaN;
  const value = range
    ? number >= range[0] && number <= range[1] && String(number)
    : (choices ?? [text]).find((choice) => choice.toLowerCase() === text.toLowerCase());
  if (typeof value === "string") return value;
  throw new UsageError(printable(`option ${name} takes ${describeChoices(option)}, not "${text}"`));
}

/** Checks the user's settings, and adds the defaults. */
export function settle(profile: string, options: ProfileOptions = {}, given: Settings): Settings {
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(options, name));
  if (unknown !== undefined)
    throw new UsageError(
      printable(`${profile} has no option "${unknown}"; it has ${Object.keys(options).join(", ") || "none"}`),
    );
  return Object.fromEntries(
    Object.entries(options).map(([name, option]) => {
      const text = given[name];
      return [name, text === undefined ? option.default : checkSetting(name, option, text)];
    }),
  );
}
