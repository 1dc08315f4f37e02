// A map as a device: an ordinary app, which runs on a simulated board or on a real one.
import { type AppImage, encodeImage, type ImageOptions } from "../../build/image/image.js";
import { bundle } from "../../build/compiler/bundle.js";
import { UsageError } from "../../base/errors.js";
import { compileStandIn } from "../../maps/compile.js";
import { type Instrument, isMapped } from "../../maps/instrument.js";
import { layOut } from "../../maps/placement.js";
import { packagePath } from "../../base/package-path.js";
import { findPoint } from "../../maps/points/find.js";
import type { Assignment, Scalar } from "../../maps/points/point.js";
import { parseValue } from "../../maps/points/values.js";
import { DEFAULT_BOARD, findBoard } from "../../build/resident/boards.js";
import { simulate, Simulation } from "../../sim/simulation.js";
import { characterFormat, lineSettings } from "../../bus/transport/line.js";
import { instruments } from "../instruments/maps.js";
import type { StandInOptions } from "./profile.js";

const VERSION = "1.0.0";
const LONGEST_NAME = 24;
/** Its UART has every parity and two stop bits, which the default board's lacks. */
const VERSATILE_BOARD = "pico";

/** A stand-in may start with a value that the device would not take. */
function startingValues(
  instrument: Instrument,
  values: readonly Assignment[],
): Map<string, Scalar | Scalar[]> {
  const { name, points } = layOut(instrument.map);
  const profile = { name, points: [...points, ...(instrument.computed ?? [])] };
  return new Map(
    values.flatMap(([given, text]): [string, Scalar | Scalar[]][] => {
      const point = findPoint(profile, given);
      const value = parseValue(point, text, true);
      if (isMapped(point) && !point.isAction) return [[point.name, value]];
      if (!isMapped(point) && point.expand) return Object.entries(point.expand(value as Scalar));
      throw new UsageError(`${point.name} is kept in no register, so a stand-in cannot start with it`);
    }),
  );
}

/** `code` is an ES5 expression whose value is an `App`. */
export async function compileStandInApp(
  instrument: Instrument,
  values: readonly Assignment[] = [],
): Promise<{ name: string; version: string; code: string }> {
  const { behaviour, settings = [], points = [], map = instrument.map } = instrument.standIn ?? {};
  const name = map.name.replace(/[^ -~]/g, "_").slice(0, LONGEST_NAME);
  const given = [
    ...settings.map((setting) => JSON.stringify(setting)),
    ...(points.length > 0 ? ["map", "points"] : []),
  ];
  const source = `${compileStandIn(layOut(map), startingValues(instrument, values), points)}
    import { defineStandIn } from "./behaviour.js";
    ${behaviour ? `import { createBehaviour } from "../instruments/${behaviour}/behaviour.js";` : ""}
    export default defineStandIn(${JSON.stringify(name)}, "${VERSION}", map, ${behaviour ? `createBehaviour(${given.join()})` : "{}"});`;
  const { code } = await bundle({
    entry: { source, directory: packagePath("host/devices/profiles") },
    uses: ["map", "modules", "beforeRead", "beforeWrite", "afterWrite", "isWritten", "proposed"],
  });
  return { name, version: VERSION, code };
}

export async function buildStandIn(
  instrument: Instrument,
  values?: readonly Assignment[],
  options?: ImageOptions,
): Promise<AppImage> {
  return encodeImage(await compileStandInApp(instrument, values), options);
}

export async function simulateStandIns(instrument: Instrument, options: StandInOptions): Promise<Simulation> {
  const line = lineSettings({ ...instrument.map.line, ...options.line });
  const wanted = findBoard(options.board ?? DEFAULT_BOARD);
  const isUnable = wanted.name === DEFAULT_BOARD && !wanted.serial.formats.includes(characterFormat(line));
  // Firmware brings its own board.
  const board = isUnable && options.firmware === undefined ? VERSATILE_BOARD : options.board;
  const app = await buildStandIn(instrument, options.values, options);
  return simulate({ ...options, line, board, app }, new Simulation(line, options.seed, instruments));
}
