// Where a part meets one that it may not import: the compiler gets the built-in maps, and `sim:` the simulator.
// It stands apart from index.ts so that a command can load it without loading the whole package.
import type { ImageOptions } from "./build/image/image.js";
import * as images from "./build/image/load.js";
import { lineSettings, type LineSettings } from "./bus/transport/line.js";
import { openRealPort } from "./bus/transport/open.js";
import type { Transport } from "./bus/transport/transport.js";
import { instruments } from "./devices/instruments/maps.js";

/** Compiles an app into an image. */
export function buildImage(path: string, options?: ImageOptions): Promise<images.BuiltImage> {
  return images.buildImage(path, options, instruments);
}

/** Reads an image file, or builds an app. With a key, an image file must have been built with it. */
export function loadImage(path: string, options?: ImageOptions): Promise<images.BuiltImage> {
  return images.loadImage(path, options, instruments);
}

/** Opens a serial device, `tcp://host:port`, `modbus-tcp://host:port` or `sim:LIST`. */
export async function openTransport(port: string, settings?: Partial<LineSettings>): Promise<Transport> {
  const line = lineSettings(settings);
  if (!port.startsWith("sim:")) return openRealPort(port, line);
  return (await import("./sim/port.js")).openSimulatedPort(port, line);
}
