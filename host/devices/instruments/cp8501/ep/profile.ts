import { UsageError } from "../../../../base/errors.js";
import { encodeField } from "../../../../bus/frames/text.js";
import type { Settings } from "../../../../maps/points/settings.js";
import type { ProfileDefinition } from "../../../profiles/profile.js";
import { Dialogue } from "../../../protocols/dialogue.js";
import {
  addressesWithin,
  type Change,
  type ProtocolProfile,
  refuseStartingValue,
  simulateResponders,
  startingChanges,
} from "../../../protocols/profile.js";
import { EpConnection } from "./connection.js";
import { epDialect } from "./dialect.js";
import { EpAddress, GAP_CHARACTERS, INFO_SIZE } from "./frames.js";
import { type EpPoint, pointsOf } from "./points.js";
import { EpStandIn } from "./stand-in.js";

const OPTIONS: ProfileDefinition["options"] = {
  parameters: {
    description: "how many quantities the meter measures, at most",
    range: [1, 255],
    default: "3",
  },
  "first-parameter": {
    description: "the number that the first has on the wire",
    range: [0, 1],
    default: "0",
  },
};

const NOTES = [
  "Address 0xFFFF, or `all`, sets the brightness or the baud rate of every meter. None answers it.",
  "The manual names no CRC polynomial. It is taken to be that of Modbus, low byte first.",
  "Floats and the serial number are taken to go low byte first, as addresses do.",
  "Quantities are taken to be numbered from 0, unit codes to be decimal, and text to be Windows-1251.",
  "The manual's highest address does not fit its two bytes, and is taken to be 0x7FFF.",
];

function startWith(device: EpStandIn, { point, value }: Change<EpPoint>): void {
  const { name, of } = point;
  if (of) device.parameters[of.index][of.field] = Number(value);
  else if (name === "info") device.info = encodeField(String(value), INFO_SIZE);
  else if (name === "brightness" || name === "year") device[name] = Number(value);
  else if (name === "serial_number") device.serial = Number(value);
  else refuseStartingValue(point);
}

function create(settings: Settings): ProtocolProfile {
  const [parameters, firstParameter] = [Number(settings.parameters), Number(settings["first-parameter"])];
  const about = {
    name: "cp8501-ep",
    points: pointsOf(parameters),
    line: { baud: 9600, parity: "none" },
  } as const;
  return {
    ...about,
    title: "CP8501 panel meter, by its vendor's protocol",
    notes: NOTES,
    broadcast: EpAddress.Group,
    parseAddresses: (text) =>
      /^(all|0xffff|65535)$/i.test(text ?? "")
        ? [EpAddress.Group]
        : addressesWithin(text, 0, EpAddress.Highest),
    connect: (transport, options) =>
      new EpConnection(new Dialogue(transport, options, GAP_CHARACTERS), about, firstParameter),
    createDialect: epDialect,
    async simulate(options) {
      if (options.addresses.includes(EpAddress.Group))
        throw new UsageError("no meter can have the group address");
      const changes = startingChanges(about, options);
      return simulateResponders(about, options, (address) => {
        const device = new EpStandIn(address, firstParameter);
        const examples = device.parameters;
        device.parameters = Array.from({ length: parameters }, (_, index) => ({
          ...examples[index % examples.length],
        }));
        for (const change of changes) startWith(device, change);
        return device;
      });
    },
  };
}

export const definition: ProfileDefinition = { options: OPTIONS, create };
