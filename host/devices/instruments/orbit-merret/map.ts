import { packWords, unpackWords } from "../../../bus/frames/pdu.js";
import { type ComputedPoint, defineInstrument, type Instrument } from "../../../maps/instrument.js";
import { READ_FUNCTIONS } from "../../../maps/limits.js";
import { ask } from "../../../bus/master/functions/exchanges.js";
import { holdsBits } from "../../../bus/master/tables.js";
import { decodeDeviceText, encodeDeviceText } from "../../../base/text/device.js";
import { numbered, run } from "../rows.js";

/** Where each part of the reply to function 17 starts and ends, behind its byte count. */
const IDENTITY = { model: [2, 14], firmware: [15, 21], measuring_mode: [22, 28] };
const EXAMPLE_IDENTITY = "\xff\xffOM 402UNI   -62-001-  40 V";

const identity = Object.entries(IDENTITY).map(([name, [start, end]]): ComputedPoint => ({
  name,
  place: "function 17",
  access: "r",
  async read(device) {
    const bytes = await device.once("identity", () =>
      device.ask((options) => device.master.reportServerId(device.address, options)),
    );
    return { value: bytes.length < end ? null : decodeDeviceText(bytes.subarray(start, end)).trim() };
  },
}));

/** Takes the registers with a byte count in front of them, or without. */
const read: Instrument["read"] = async (device, span) => {
  if (holdsBits(span.table)) return device.readSpan(span);
  const size = 2 * span.count;
  const fits = (pdu: Uint8Array): boolean =>
    pdu.length === 1 + size || (pdu.length === 2 + size && pdu[1] === size);
  const request = [READ_FUNCTIONS[span.table], ...packWords([span.start, span.count])];
  return unpackWords(
    (await device.ask((options) => ask(device.master, device.address, request, fits, options))).subarray(
      -size,
    ),
  );
};

export const definition = defineInstrument(
  {
    "byte-count": {
      description: "whether a stand-in's replies to functions 3 and 4 have one",
      choices: ["yes", "no"],
      default: "yes",
    },
  },
  (settings) => ({
    map: {
      name: "orbit-merret",
      title: "Orbit Merret panel instruments",
      notes: [
        "The manual has no addresses of menu items, measurements or actions: the maker sends them on request. List them in a map that extends this profile, with the types List, Char, Int, Desc, Desc3, Long, Float, Measured and Action.",
        "The maker's references count from 0: 40012 is address 12.",
        "The manual draws replies to functions 3 and 4 without a byte count. The host takes them with it or without.",
        "It draws Long with a zero first byte, and gives it a range of 32 bits. The range is followed.",
      ],
      line: { parity: "none" },
      firstReference: 0,
      device: {
        functions: [1, 2, 3, 4, 5, 6, 16, 17],
        singly: true,
        broadcast: false,
        countException: 3,
        valueException: 4,
      },
      types: {
        List: { type: "uint16", min: 0, max: 255 },
        Char: { type: "uint16", min: 0, max: 255 },
        Int: { type: "uint16" },
        Desc: { type: "string", length: 1 },
        Desc3: { type: "string", length: 2, padding: 1 },
        Long: { type: "uint32" },
        Float: { type: "float32" },
        Measured: { type: "float32", table: "input" },
        Action: { type: "bool", table: "coils", action: 1 },
      },
      points: [
        ...run(
          "coils",
          0,
          numbered(1, 8, (number) => ({ name: `relay_${number}`, access: "r", group: "relays" })),
        ),
        ...run(
          "discrete",
          0,
          numbered(1, 8, (number) => ({ name: `input_${number}`, group: "inputs" })),
        ),
      ],
    },
    computed: identity,
    read,
    standIn: {
      behaviour: "orbit-merret",
      settings: [encodeDeviceText(EXAMPLE_IDENTITY), settings["byte-count"] === "yes"],
    },
  }),
);
