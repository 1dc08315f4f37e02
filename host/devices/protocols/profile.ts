// What the profiles of protocols other than Modbus share.
import { parseAddressList } from "../../base/address-list.js";
import { UsageError } from "../../base/errors.js";
import type { MasterOptions } from "../../bus/master/requester.js";
import type { Dialect } from "../../bus/monitor/dialect.js";
import { findPoint, findReadable, findWritable } from "../../maps/points/find.js";
import type { Assignment, PointInfo, Reading, Readings, Scalar } from "../../maps/points/point.js";
import { labelled, parseValue } from "../../maps/points/values.js";
import type { Profile, StandInOptions } from "../profiles/profile.js";
import { Bus } from "../../sim/bus.js";
import { lineSettings, type LineSettings } from "../../bus/transport/line.js";
import type { Transport } from "../../bus/transport/transport.js";
import type { SampleSource } from "../instruments/torque/samples.js";
import { requireBinaryLine } from "./dialogue.js";
import { type Responder, ResponderStation } from "./station.js";

export interface ProtocolProfile extends Profile {
  /** For a monitor of one line. */
  createDialect(): Dialect;
  /** Present if the device can give every sample that it takes. */
  createSource?(transport: Transport, address: number, options?: MasterOptions): SampleSource;
}

export function hasOwnProtocol(profile: Profile): profile is ProtocolProfile {
  return "createDialect" in profile;
}

/** For a device that is alone on its line. An address only labels its results. */
export function soleAddress(name: string): (text: string | undefined) => number[] {
  return (text = "1") => {
    const addresses = parseAddressList(text, 0);
    if (addresses.length > 1) throw new UsageError(`a ${name} has no address, so a port has only one`);
    return addresses;
  };
}

export function addressesWithin(text: string | undefined, lowest: number, highest: number): number[] {
  if (text === undefined) throw new UsageError("say which devices with -a, such as -a 1");
  return parseAddressList(text, lowest, highest);
}

interface Points<Point extends PointInfo> {
  name: string;
  points: readonly Point[];
}

/** A checked value. A label has become its code. */
export interface Change<Point extends PointInfo = PointInfo> {
  point: Point;
  value: Scalar;
}

export function checkChanges<Point extends PointInfo>(
  profile: Points<Point>,
  assignments: readonly Assignment[],
  force?: boolean,
): Change<Point>[] {
  return assignments.map(([name, value]) => {
    const point = findWritable(profile, name);
    return { point, value: parseValue(point, value, force) as Scalar };
  });
}

export function readingOf(point: PointInfo, value: Scalar): Reading {
  return { value: labelled(point, value), unit: point.unit };
}

export function asSent(changes: readonly Change[]): Readings {
  return Object.fromEntries(changes.map(({ point, value }) => [point.name, readingOf(point, value)]));
}

/** Reads points one after another. */
export async function readEach<Point extends PointInfo>(
  profile: Points<Point>,
  names: readonly string[],
  read: (point: Point) => Reading | Promise<Reading>,
): Promise<Readings> {
  const readings: Readings = {};
  for (const point of names.map((name) => findReadable(profile, name)))
    readings[point.name] = await read(point);
  return readings;
}

/** Makes a task that runs only the first time that it is called with each key. */
export function once<Result, Key = void>(task: (key: Key) => Promise<Result>): (key: Key) => Promise<Result> {
  const results = new Map<Key, Promise<Result>>();
  return (key) => results.get(key) ?? (results.set(key, task(key)).get(key) as Promise<Result>);
}

/** What a stand-in starts with, even if the device would not take it. */
export function startingChanges<Point extends PointInfo>(
  profile: Points<Point>,
  { values = [] }: StandInOptions,
): Change<Point>[] {
  return values.map(([name, value]) => {
    const point = findPoint(profile, name);
    return { point, value: parseValue(point, value, true) as Scalar };
  });
}

export function refuseStartingValue({ name }: PointInfo): never {
  throw new UsageError(`this stand-in cannot start with a value for ${name}`);
}

/** Makes a bus with a device at each address. */
export function simulateResponders(
  profile: Pick<Profile, "name" | "line">,
  options: StandInOptions,
  create: (address: number, bus: Bus) => Responder,
): { bus: Bus; line: LineSettings } {
  const bus = new Bus(options.seed);
  const line = lineSettings({ ...profile.line, ...options.line });
  requireBinaryLine(line);
  for (const address of options.addresses)
    new ResponderStation(bus, `${profile.name} ${address}`, line, create(address, bus), options.faults);
  return { bus, line };
}
