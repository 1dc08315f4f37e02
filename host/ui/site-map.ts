// What the page and the command that serves it agree on.
import type { Board } from "../../boards/board.js";
import type { LineSettings } from "../bus/transport/line.js";

export const SETTINGS_PATH = "settings.json";
/** The names of apps in firmware/examples. The simulated nodes start with the first. */
export const EXAMPLES = ["counter", "tank"] as const;

export interface SiteSettings {
  version: string;
  /** A user's own comes first. */
  boards: readonly Board[];
  /** The one that the user named. */
  board?: string;
  simulatedBoard: string;
  line: LineSettings;
  timeoutMs: number;
  updateFunction: number;
}

/** The page has no compiler, so it fetches these. */
export type ResidentBuild = { resident: string; stub?: string; installer: string } | { refusal: string };

export function firmwarePath(board: Board, mode: LineSettings["mode"], keyed: boolean): string {
  return `firmware/${board.name}-${mode}${keyed ? "-keyed" : ""}.json`;
}

export function examplePath(name: string): string {
  return `examples/${name}.img`;
}
