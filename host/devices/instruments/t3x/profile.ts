import { Address } from "../../../../lib/modbus/protocol.js";
import { findPoint } from "../../../maps/points/find.js";
import type { Settings } from "../../../maps/points/settings.js";
import { parseValue } from "../../../maps/points/values.js";
import type { ProfileDefinition } from "../../profiles/profile.js";
import { Dialogue } from "../../protocols/dialogue.js";
import {
  addressesWithin,
  type ProtocolProfile,
  refuseStartingValue,
  simulateResponders,
  soleAddress,
  startingChanges,
} from "../../protocols/profile.js";
import { steadyRig } from "../torque/rig.js";
import { DEFAULT_SETTINGS, type StartSettings, T3xClient } from "./client.js";
import { POINTS, T3xConnection } from "./connection.js";
import { t3xDialect } from "./dialect.js";
import { type Model, MODELS } from "./frames.js";
import { T3xSource } from "./source.js";
import { T3xStandIn } from "./stand-in.js";

const YES_OR_NO = { choices: ["no", "yes"], default: "no" };

const OPTIONS: ProfileDefinition["options"] = {
  averaging: {
    description: "measurements in one value",
    range: [1, 0xffff],
    default: `${DEFAULT_SETTINGS.averaging}`,
  },
  correction: { description: "in the sensor's unit", default: `${DEFAULT_SETTINGS.correction}` },
  "speed-period": { description: "in ms", range: [0, 0xffff], default: `${DEFAULT_SETTINGS.speedPeriod}` },
  "external-speed-sensor": { description: "one is connected", ...YES_OR_NO },
  "transfer-mode": {
    description: "the manual shows only 0",
    range: [0, 0xff],
    default: `${DEFAULT_SETTINGS.mode}`,
  },
  running: { description: "the decoder is measuring already: neither start nor stop it", ...YES_OR_NO },
};

const NOTES = [
  "`get` starts the decoder with these options, sets its clock to 0, reads, and stops it. `set` leaves it measuring, to be read with running=yes.",
  "Parameters cannot be read back and are written together, so those that `set` does not name come from the options.",
  "The manual gives no line settings: give the decoder's own.",
  "The manual gives no unit for power, which is taken to be watts. Torque is taken to be in the unit that the sensor's id has for its display.",
  "A request without parameters has no data, as in the manual's examples; its text says one byte.",
];

function startSettings(settings: Settings): StartSettings {
  return {
    mode: Number(settings["transfer-mode"]),
    averaging: Number(settings.averaging),
    correction: Number(
      parseValue(findPoint({ name: "", points: POINTS }, "correction"), settings.correction),
    ),
    speedPeriod: Number(settings["speed-period"]),
    externalSpeedSensor: settings["external-speed-sensor"] === "yes",
  };
}

function createProfile(model: Model, settings: Settings): ProtocolProfile {
  const start = startSettings(settings);
  const onWire = (address: number): number => (model.addressed ? address : 0);
  const profile: ProtocolProfile = {
    name: model.name.toLowerCase(),
    title: `${model.name} torque and force decoder`,
    notes: NOTES,
    line: { baud: 115200, parity: "none" },
    points: POINTS,
    broadcast: NaN,
    parseAddresses: model.addressed
      ? (text) => addressesWithin(text, 1, Address.Highest)
      : soleAddress(model.name),
    connect: (transport, options) =>
      new T3xConnection(new Dialogue(transport, options), model, start, settings.running === "yes"),
    createDialect: () => t3xDialect(model),
    createSource: (transport, address, options) =>
      new T3xSource(new T3xClient(new Dialogue(transport, options), model, onWire(address)), start),
    async simulate(options) {
      const { rig, others } = steadyRig(startingChanges(profile, options));
      const isMeasuring = others.some(({ point, value }) =>
        point.name === "measuring" ? value : refuseStartingValue(point),
      );
      return simulateResponders(profile, options, (address, { clock }) =>
        Object.assign(new T3xStandIn(model, onWire(address), clock, rig), { measuring: isMeasuring }),
      );
    },
  };
  return profile;
}

export function defineT3x(name: keyof typeof MODELS): ProfileDefinition {
  return { options: OPTIONS, create: (settings) => createProfile(MODELS[name], settings) };
}
