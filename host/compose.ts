// Where a part meets one that it may not import: the compiler gets the built-in maps, and `sim:` the simulator.
// It stands apart from index.ts so that a command can load it without loading the whole package.
import { dirname, resolve } from "node:path";
import type { Board } from "../boards/board.js";
import { CONFIG_NAME, findAbove, readSettingsFile } from "./base/settings-file.js";
import type { ImageOptions } from "./build/image/image.js";
import * as images from "./build/image/load.js";
import { isBoardFile, loadBoard } from "./build/resident/board-file.js";
import { lineSettings, type LineSettings } from "./bus/transport/line.js";
import { openRealPort } from "./bus/transport/open.js";
import type { Transport } from "./bus/transport/transport.js";
import { instruments } from "./devices/instruments/maps.js";

export interface AppOptions extends ImageOptions {
  /** A board, its name or a board file. What it lacks is refused. By default, that of the app's config file. */
  board?: string | Board;
  /** False to look for no config file. */
  config?: string | false;
}

/** A config file that cannot be read names no board. The commands that take their settings from it report it. */
async function configuredBoard(app: string): Promise<Board | undefined> {
  const path = findAbove(dirname(resolve(app)), CONFIG_NAME);
  try {
    const name = path && readSettingsFile(path).board;
    if (typeof name !== "string" || !path) return undefined;
    return await loadBoard(isBoardFile(name) ? resolve(dirname(path), name) : name);
  } catch {
    return undefined;
  }
}

async function withBoard(
  path: string,
  { board, config, ...options }: AppOptions = {},
): Promise<images.BuildOptions> {
  if (!images.isAppSource(path)) return options;
  if (typeof board === "string") return { ...options, board: await loadBoard(board) };
  return { ...options, board: board ?? (config === undefined ? await configuredBoard(path) : undefined) };
}

/** Compiles an app into an image. */
export async function buildImage(path: string, options?: AppOptions): Promise<images.BuiltImage> {
  return images.buildImage(path, await withBoard(path, options), instruments);
}

/** Reads an image file, or builds an app. With a key, an image file must have been built with it. */
export async function loadImage(path: string, options?: AppOptions): Promise<images.BuiltImage> {
  return images.loadImage(path, await withBoard(path, options), instruments);
}

/** Opens a serial device, `tcp://host:port`, `modbus-tcp://host:port` or `sim:LIST`. */
export async function openTransport(port: string, settings?: Partial<LineSettings>): Promise<Transport> {
  const line = lineSettings(settings);
  if (!port.startsWith("sim:")) return openRealPort(port, line);
  return (await import("./sim/port.js")).openSimulatedPort(port, line);
}
