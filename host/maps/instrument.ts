// A map, with the hooks for whatever the format cannot say.
import type { PointInfo, Reading, Scalar } from "../points/point.js";
import type { ProfileOptions, Settings } from "../points/settings.js";
import type { LineSettings } from "../transport/line.js";
import type { Device } from "./device.js";
import type { RegisterMap } from "./format.js";
import type { Point } from "./layout.js";
import type { Span } from "./spans.js";

/** A point that has no registers of its own. */
export interface ComputedPoint extends PointInfo {
  /** Points that are read along with the others, and handed to `read`. */
  needs?: readonly string[];
  read?(device: Device, needed: Reading[]): Reading | Promise<Reading>;
  /** Turns a checked value into values for the map's points. */
  expand?(value: Scalar): Record<string, Scalar>;
  /** Checks a value, and returns what sends it. Nothing is sent until every value has passed. */
  prepare?(device: Device, value: Scalar | Scalar[]): () => Promise<void>;
}

export interface Instrument {
  map: RegisterMap;
  computed?: readonly ComputedPoint[];
  /** In place of `device.readSpan`. A cell that the device does not have is `undefined`. */
  read?(device: Device, span: Span): Promise<(number | undefined)[]>;
  /** In place of `device.writeSpan`. */
  write?(device: Device, span: Span, cells: number[]): Promise<void>;
  /** In place of the map's `pauseMs`, where that depends on the line. */
  pauseMs?(line: LineSettings): number;
  standIn?: {
    /** A file of `lib/stand-ins`, whose `createBehaviour` is called with `settings`. */
    behaviour?: string;
    settings?: readonly unknown[];
    /** If it names any, the behaviour also gets the map and these points. */
    points?: readonly string[];
    /** If the stand-in has more than the host uses. */
    map?: RegisterMap;
  };
}

/** An instrument that the user's settings shape. */
export interface InstrumentDefinition {
  options: ProfileOptions;
  /** `settings` have been checked, and hold the defaults. */
  describe(settings: Settings): Instrument;
}

export function defineInstrument(
  options: ProfileOptions,
  describe: InstrumentDefinition["describe"],
): InstrumentDefinition {
  return { options, describe };
}

export function isMapped(point: Point | ComputedPoint): point is Point {
  return "spec" in point;
}
