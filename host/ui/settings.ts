import { type Board, boards } from "../../boards/index.js";
import { Update } from "../../lib/update/protocol.js";
import { DEFAULTS } from "../bus/master/requester.js";
import { manifest } from "../base/package-path.js";
import { DEFAULT_BOARD } from "../build/resident/boards.js";
import { type LineSettings, lineSettings } from "../bus/transport/line.js";
import type { SiteSettings } from "./site-map.js";

export interface PageDefaults extends Partial<LineSettings> {
  board?: Board;
  timeout?: number;
  updateFunction?: number;
}

/** What the page's fields start with. */
export function siteSettings(defaults: PageDefaults = {}): SiteSettings {
  const { board, timeout = DEFAULTS.timeoutMs, updateFunction = Update.DefaultFunction } = defaults;
  return {
    version: manifest().version,
    boards: board ? [board, ...boards.filter(({ name }) => name !== board.name)] : boards,
    board: board?.name,
    simulatedBoard: DEFAULT_BOARD,
    line: lineSettings(defaults),
    timeoutMs: timeout,
    updateFunction,
  };
}
