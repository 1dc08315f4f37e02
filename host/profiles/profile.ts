// What `get`, `set`, `profiles` and `sim --profile` know of a device, whatever protocol it speaks.
import type { AppImage, ImageOptions } from "../app-image/image.js";
import type { Instrument } from "../maps/instrument.js";
import type { MasterOptions } from "../master/requester.js";
import type { Bus } from "../sim/bus.js";
import type { SimulationOptions } from "../sim/simulation.js";
import type { LineSettings } from "../transport/line.js";
import type { Transport } from "../transport/transport.js";

export type Scalar = number | bigint | string | boolean;
/** `null` is a value that the device marks as invalid, or does not have. */
export type PointValue = Scalar | null | readonly (Scalar | null)[];

export interface PointInfo {
  name: string;
  description?: string;
  unit?: string;
  access: "r" | "w" | "rw";
  /** What `parseValue` makes of text. A number by default. */
  kind?: "number" | "boolean" | "text";
  /** It takes no value: to write it is to make the device do something. */
  isAction?: boolean;
  /** Writing it changes the device's address. */
  isAddress?: boolean;
  /** It is read only when named in full, since reading is slow, has an effect or may be refused. */
  onRequest?: boolean;
  /** It is a list of this many values. */
  count?: number;
  /** One value of the list as a point of its own, which `name[index]` means. */
  element?(index: number): this;
  min?: number;
  max?: number;
  /** What each code means. Without `min` or `max`, no other code may be written. */
  labels?: Readonly<Record<string, string | number>>;
  /** Where and how the device keeps it, for listings: `holding 0x4000 int32`. */
  place?: string;
}

export interface Reading {
  value: PointValue;
  unit?: string;
  /** How many decimals to show. */
  decimals?: number;
}

/** By point name. */
export type Readings = Record<string, Reading>;

/** A point's name and its new value, perhaps still as the user's text. An action needs none. */
export type Assignment = readonly [name: string, value?: PointValue];

export interface WriteOptions {
  signal?: AbortSignal;
  /** Sends a value even if it is outside the point's range. */
  force?: boolean;
}

/** The devices of one profile on one port. Names are exactly those of `Profile.points`. */
export interface Connection {
  read(address: number, names: readonly string[], options?: { signal?: AbortSignal }): Promise<Readings>;
  /** Checks every value before it sends any, and returns them as they were sent. */
  write(address: number, assignments: readonly Assignment[], options?: WriteOptions): Promise<Readings>;
  /** Closes the transport too. */
  close(): Promise<void>;
}

export interface StandInOptions extends Omit<SimulationOptions, "app"> {
  /** Values to start with, in place of the profile's own. */
  values?: readonly Assignment[];
}

export interface Profile {
  name: string;
  title: string;
  /** What a user should know: above all, each choice made where the manual is unclear. */
  notes: readonly string[];
  /** What had to be assumed of a user's file. */
  warnings?: readonly string[];
  /** The device's settings as delivered. */
  line?: Partial<LineSettings>;
  points: readonly PointInfo[];
  /** Present if the device speaks Modbus. */
  instrument?: Instrument;
  /** Reads `--address`, for a protocol whose addresses are not Modbus's, or that has none. */
  parseAddresses?(text: string | undefined): number[];
  /** The address that reaches every device, if it is not 0. NaN if there is none. */
  broadcast?: number;
  connect(transport: Transport, options?: MasterOptions): Connection;
  /** Makes a simulated bus with a stand-in at each address. */
  simulate(options: StandInOptions): Promise<{ bus: Bus; line: LineSettings }>;
  /** Builds the stand-in as an app for a board, if it can be one. */
  buildStandIn?(values?: readonly Assignment[], options?: ImageOptions): Promise<AppImage>;
}

/** Something that the user must tell a profile, with `--option NAME=VALUE`. */
export interface ProfileOption {
  description: string;
  default?: string;
  choices?: readonly string[];
  /** It is a whole number within these. `create` gets it in decimal. */
  range?: readonly [low: number, high: number];
}

export type Settings = Readonly<Record<string, string | undefined>>;

export interface ProfileDefinition {
  options?: Readonly<Record<string, ProfileOption>>;
  /** `settings` have been checked, and hold the defaults. */
  create(settings: Settings): Profile | Promise<Profile>;
}
