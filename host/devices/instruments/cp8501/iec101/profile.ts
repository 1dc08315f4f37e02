import { UsageError } from "../../../../base/errors.js";
import type { PointInfo, Reading } from "../../../../maps/points/point.js";
import type { Settings } from "../../../../maps/points/settings.js";
import { parseValue } from "../../../../maps/points/values.js";
import type { Connection, ProfileDefinition } from "../../../profiles/profile.js";
import { Dialogue } from "../../../protocols/dialogue.js";
import {
  addressesWithin,
  asSent,
  type Change,
  checkChanges,
  once,
  type ProtocolProfile,
  readEach,
  simulateResponders,
  startingChanges,
} from "../../../protocols/profile.js";
import {
  describeQuality,
  type FieldSizes,
  type Measurement,
  NORMALISATION,
  parseQuality,
  Quality,
} from "./asdu.js";
import { Iec101Client } from "./client.js";
import { iec101Dialect } from "./dialect.js";
import { broadcastAddress } from "./ft12.js";
import { Iec101StandIn, type Parameter } from "./stand-in.js";

/** As many floats as a frame of 255 bytes holds at the largest field sizes. */
const MOST_PARAMETERS = 30;
const PER_CENT = 100;
const STAND_IN_SHARE = 0.88;

const OPTIONS: ProfileDefinition["options"] = {
  "address-size": {
    description: "bytes of the link address and of the common address",
    range: [1, 2],
    default: "1",
  },
  "cause-size": { description: "bytes of the cause of transmission", range: [1, 2], default: "1" },
  "object-address-size": { description: "bytes of an object's address", range: [2, 3], default: "2" },
  procedure: {
    description: "how values are fetched",
    choices: ["interrogation", "read", "poll"],
    default: "interrogation",
  },
  parameters: { description: "how many quantities it measures", range: [1, MOST_PARAMETERS], default: "1" },
  scale: { description: "the end of its scale. Without it, a normalised value is given in % of that" },
  unit: { description: "of the scale, and of floats" },
  asdu: { description: "what a stand-in sends", choices: ["9", "13", "21"], default: "9" },
};

const NOTES = [
  `A normalised value of ${NORMALISATION} is taken to be the end of the scale, which the device does not send.`,
  "The manual lists one object, at address 0. Further quantities are taken to follow at 1 and up.",
  "The common address is taken to equal the link address.",
  "Characters are 8N2 as the manual says, where the standard has 8E1.",
];

interface ObjectPoint extends PointInfo {
  object: number;
}

function pointsOf({ parameters, unit }: Settings): ObjectPoint[] {
  return Array.from({ length: Number(parameters) }, (_, object): ObjectPoint[] => {
    const shared = { object, access: "r", place: `object ${object}` } as const;
    return [
      { ...shared, name: `value_${object + 1}`, unit },
      {
        ...shared,
        name: `quality_${object + 1}`,
        kind: "text",
        description: "good, or the flags that are set",
      },
    ];
  }).flat();
}

function parseScale(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const scale = Number(parseValue({ name: "option scale", access: "w" }, text));
  if (scale <= 0) throw new UsageError(`option scale must be more than 0, not ${text}`);
  return scale;
}

function readingOf(point: ObjectPoint, found: Measurement | undefined, scale: number | undefined): Reading {
  if (!found) return { value: null };
  const { value, normalised, quality } = found;
  if (point.kind === "text") return { value: quality === undefined ? "not sent" : describeQuality(quality) };
  const unit = normalised && scale === undefined ? "%" : point.unit;
  if ((quality ?? 0) & Quality.Invalid) return { value: null, unit };
  return {
    value: normalised ? Number(((value * (scale ?? PER_CENT)) / NORMALISATION).toPrecision(6)) : value,
    unit,
  };
}

/** A stand-in's values are given in the unit of the scale. */
function startingParameters(
  count: number,
  scale: number,
  changes: readonly Change<ObjectPoint>[],
): Parameter[] {
  const parameters = Array.from({ length: count }, () => ({
    value: STAND_IN_SHARE * scale,
    scale,
    quality: 0,
  }));
  for (const { point, value } of changes) {
    if (point.kind === "text") parameters[point.object].quality = parseQuality(String(value));
    else parameters[point.object].value = Number(value);
  }
  return parameters;
}

function create(settings: Settings): ProtocolProfile {
  const sizes: FieldSizes = {
    address: Number(settings["address-size"]),
    cause: Number(settings["cause-size"]),
    objectAddress: Number(settings["object-address-size"]),
  };
  const scale = parseScale(settings.scale);
  const about = {
    name: "cp8501-iec101",
    points: pointsOf(settings),
    line: { baud: 9600, parity: "none", stopBits: 2 },
  } as const;

  function connect(dialogue: Dialogue): Connection {
    const clientAt = once(async (address: number) => new Iec101Client(dialogue, address, sizes));
    return {
      async read(address, names, { signal } = {}) {
        const client = await clientAt(address);
        const all = once(() =>
          settings.procedure === "poll" ? client.poll(signal) : client.interrogate(signal),
        );
        const find = once(async (object: number) =>
          settings.procedure === "read"
            ? client.read(object, signal)
            : (await all()).find((each) => each.address === object),
        );
        return readEach(about, names, async (point) => readingOf(point, await find(point.object), scale));
      },
      // No point can be written, so this only refuses.
      write: async (_, assignments) => asSent(checkChanges(about, assignments)),
      close: () => dialogue.close(),
    };
  }

  return {
    ...about,
    title: "CP8501 panel meter, by IEC 60870-5-101",
    notes: NOTES,
    broadcast: NaN,
    parseAddresses: (text) => addressesWithin(text, 0, broadcastAddress(sizes.address) - 1),
    connect: (transport, options) => connect(new Dialogue(transport, options)),
    createDialect: () => iec101Dialect(sizes),
    async simulate(options) {
      const changes = startingChanges(about, options);
      const parameters = startingParameters(Number(settings.parameters), scale ?? PER_CENT, changes);
      return simulateResponders(about, options, (address) =>
        Object.assign(new Iec101StandIn(address, sizes, Number(settings.asdu)), { parameters }),
      );
    },
  };
}

export const definition: ProfileDefinition = { options: OPTIONS, create };
