import { Diagnostic } from "../../../../lib/modbus/protocol.js";
import { Register, TRIGGER, Unlock } from "./behaviour.js";
import { UsageError } from "../../../base/errors.js";
import { encodeValues } from "../../../bus/frames/values.js";
import type { PointSpec } from "../../../maps/format.js";
import { type ComputedPoint, defineInstrument, type Instrument } from "../../../maps/instrument.js";
import { decodeDeviceText, encodeDeviceText } from "../../../base/text/device.js";
import { latin1 } from "../../../base/text/format.js";
import { codes, described, flags, run } from "../rows.js";

const ENCODING = "windows-1251";
const CURRENT_RANGE = "20mA";
const THERMOCOUPLE = "thermocouple";
const RANGES = {
  ...codes(["10V", "5V", "2.56V", "1.28V", "640mV", "320mV", "80mV", "20mV"], 1),
  0x10: CURRENT_RANGE,
  0x21: THERMOCOUPLE,
};

const STATUS_BITS = described({
  status_reset: "It has restarted",
  status_eeprom_checksum: "EEPROM checksum error",
  status_program_checksum: "Program checksum error",
  status_link_crc: "A frame had a bad CRC",
  status_receive_error: "Overrun, framing or parity error",
  status_thermocouple_open: "The thermocouple is broken",
  status_table_missing: "No thermocouple table is loaded",
  status_over_range: "The converter is beyond its range",
  status_memory_late: "A write to external memory was late",
  status_memory_not_ready: "External memory is not ready",
  status_memory_checksum: "External memory checksum error",
  status_cold_junction: "The cold-junction sensor has failed",
  status_table_foreign: "The thermocouple table is not this module's",
  status_ram_checksum: "RAM checksum error",
  status_offset_calibrated: "This range has had its offset calibrated",
  status_gain_calibrated: "This range has had its gain calibrated",
});

/** By object id, as the manual prints them. */
const IDENTIFICATION = {
  id_vendor: "ООО НПП Электромеханика",
  id_product_code: "1210",
  id_version: "6",
  id_url: "www.npp-em.ru",
  id_product: "MC1210",
  id_model: "Модуль аналогового ввода",
  id_serial_number: "0001100058",
};

const COUNTERS = {
  diagnostic_register: Diagnostic.ReturnDiagnosticRegister,
  count_messages: Diagnostic.BusMessageCount,
  count_crc_errors: Diagnostic.BusErrorCount,
  count_exceptions: Diagnostic.ExceptionCount,
  count_requests: Diagnostic.ServerMessageCount,
  count_unanswered: Diagnostic.NoResponseCount,
  count_naks: Diagnostic.NakCount,
  count_busy: Diagnostic.BusyCount,
  count_overruns: Diagnostic.OverrunCount,
};

/** Read with function 4, and written with function 6 or 16 at the same address. */
const BOTH_WAYS = { table: "input", writeTable: "holding" } as const;
const TABLE_HEADER = Register.Thermocouple + 256;

const POINTS: PointSpec[] = [
  {
    name: "range",
    description: "What it measures, up to plus or minus this",
    table: "input",
    address: Register.Range,
    writeAddress: 0x1100,
    labels: RANGES,
    initial: "5V",
  },
  {
    name: "raw_value",
    description: "In µV, µA or 0.1 °C, by the range",
    table: "input",
    address: Register.Value,
    type: "int32",
    initial: 4_500_000,
  },
  {
    name: "status",
    description: "All the status bits",
    table: "input",
    address: Register.Status,
    initial: 0xc1,
  },
  ...flags("input", Register.Status, STATUS_BITS),
  {
    name: "filter",
    description: "The low-pass filter's setting",
    table: "input",
    address: Register.Filter,
    writeAddress: 0x1105,
    min: 13,
    max: 255,
    initial: 13,
  },
  {
    name: "aliased",
    description: "The registers that alias_map picks",
    table: "input",
    address: Register.Aliased,
    count: 256,
    onRequest: true,
  },
  {
    name: "alias_map",
    description: "The address that each alias shows",
    ...BOTH_WAYS,
    address: Register.AliasMap,
    count: 256,
    min: 0x200,
    max: 0x2ff,
    onRequest: true,
  },
  ...run(
    "holding",
    Register.CalibrateOffset,
    described(
      {
        calibrate_offset: "With the input shorted; needs option password",
        calibrate_gain: "With the input at full scale; needs option password",
        calibrate_internally: "Needs option password",
        cancel_calibration: "Drops the offset and gain calibration; needs option password",
      },
      { action: TRIGGER },
    ),
  ),
  {
    name: "thermocouple_table",
    description: "By rising temperature; unused entries are 80",
    ...BOTH_WAYS,
    address: Register.Thermocouple,
    type: "int16",
    count: 256,
    scale: 80 / 32767,
    unit: "mV",
    onRequest: true,
    initial: 80,
  },
  {
    name: "thermocouple_first",
    description: "The temperature of the first entry",
    ...BOTH_WAYS,
    address: TABLE_HEADER,
    type: "int16",
    bit: 8,
    bits: 8,
    unit: "°C",
  },
  {
    name: "thermocouple_step",
    description: "Between entries",
    ...BOTH_WAYS,
    address: TABLE_HEADER,
    bits: 8,
    unit: "°C",
  },
  {
    name: "thermocouple_name",
    ...BOTH_WAYS,
    address: TABLE_HEADER + 1,
    type: "string",
    length: 3,
    encoding: ENCODING,
  },
  ...run("input", 0x2000, [
    { name: "model", initial: 0x1012 },
    { name: "hardware_version" },
    { name: "software_version", initial: 6 },
  ]),
  ...run(
    "input",
    0x2003,
    [
      { name: "serial_number", type: "uint32", initial: 1_100_058 },
      ...described(
        { software_checksum: "Of all the software", metrology_checksum: "Of the part that measures" },
        { type: "uint32" },
      ),
    ],
    2,
  ),
  {
    name: "password",
    description: "A new calibration password; option password gives the old",
    table: "holding",
    address: Register.Password,
    type: "uint32",
    access: "w",
  },
  ...run(
    "holding",
    Register.Latch,
    described({ latch: "Holds the measurement", reset_status: "Clears the error bits" }, { action: TRIGGER }),
  ),
  {
    name: "unlock",
    description: "Written for you before each setting that needs it",
    table: "holding",
    address: Register.Unlock,
    access: "w",
    labels: {
      [Unlock.Address]: "address",
      [Unlock.Baud]: "baud",
      [Unlock.Password]: "password",
      [Unlock.Protocol]: "protocol",
      [Unlock.Calibration]: "calibration",
    },
  },
  ...run("input", Register.Address, [
    { name: "address", role: "address", min: 1, max: 247, unlock: { unlock: Unlock.Address } },
    {
      name: "baud",
      labels: { ...codes([19200, 9600, 4800, 2400, 1200], 1), ...codes([38400, 57600, 115200], 0x11) },
      unlock: { unlock: Unlock.Baud },
      initial: 19200,
    },
    {
      name: "protocol",
      labels: codes(["FT3", "Modbus"], 1),
      unlock: { unlock: Unlock.Protocol },
      initial: "Modbus",
    },
  ]).map((point) => ({ ...point, ...BOTH_WAYS })),
];

const COMPUTED: ComputedPoint[] = [
  {
    name: "value",
    description: "The measurement, in V, mA or °C by the range",
    access: "r",
    needs: ["range", "raw_value"],
    read(_, [range, raw]) {
      const [unit, decimals] =
        range.value === THERMOCOUPLE ? ["°C", 1] : range.value === CURRENT_RANGE ? ["mA", 3] : ["V", 6];
      return typeof range.value === "string"
        ? { value: Number(`${raw.value}e-${decimals}`), unit, decimals }
        : { value: null };
    },
  },
  {
    name: "status_byte",
    description: "The low byte of status",
    place: "function 7",
    access: "r",
    onRequest: true,
    read: async (device) => ({
      value: await device.ask((options) => device.master.readExceptionStatus(device.address, options)),
    }),
  },
  ...Object.entries(COUNTERS).map(([name, which]): ComputedPoint => ({
    name,
    place: `function 8/${which}`,
    access: "r",
    onRequest: true,
    read: async (device) => ({
      value: (
        await device.ask((options) => device.master.diagnostics(device.address, which, [0], options))
      )[0],
    }),
  })),
  ...Object.keys(IDENTIFICATION).map((name, id): ComputedPoint => ({
    name,
    place: `function 43/14 object ${id}`,
    access: "r",
    async read(device) {
      const objects = await device.once("identification", () =>
        device.ask((options) => device.master.readIdentification(device.address, 2, options)),
      );
      const text = objects.get(id);
      return {
        value:
          text === undefined ? null : decodeDeviceText(Uint8Array.from(encodeDeviceText(text)), ENCODING),
      };
    },
  })),
];

/** A calibration or a new password is the third of three writes: the unlock, the password, and itself. */
function writeWith(password: string | undefined): Instrument["write"] {
  return async (device, span, cells) => {
    const isCalibration = span.start >= Register.CalibrateOffset && span.start <= Register.CancelCalibration;
    if (isCalibration || span.start === Register.Password) {
      if (password === undefined)
        throw new UsageError("this needs the module's password: give option password");
      await device.write([["unlock", isCalibration ? Unlock.Calibration : Unlock.Password]]);
      await device.writeSpan(
        { table: "holding", start: Register.Password, count: 2 },
        encodeValues([password], "uint32", "cdab"),
      );
    }
    await device.writeSpan(span, cells);
  };
}

export const definition = defineInstrument(
  {
    password: {
      description: "the calibration password; a stand-in's is 0 without it",
      range: [0, 0xffffffff],
    },
  },
  ({ password }) => ({
    map: {
      name: "mc1210",
      title: "MC1210 analogue input module",
      notes: [
        "The manual's table has slipped a row against its examples. The examples are followed: the range at 0x200, the value at 0x201, and so the status at 0x203.",
        "It gives the model as 0x1012 and as 0x0112, and function 43 as 0x2B and as 0x43. The first of each is used.",
        "It does not say how latched data is told from live data. A stand-in gives it to the next read, and live data after that.",
        "The thermocouple table's first temperature is taken to be the high byte of its register, and text to be Windows-1251.",
        "`multidrop diag` clears the counters and switches listen-only mode.",
      ],
      order: "cdab",
      device: { functions: [4, 6, 7, 8, 16, 43] },
      points: POINTS,
    },
    computed: COMPUTED,
    write: writeWith(password),
    standIn: {
      behaviour: "mc1210",
      settings: [
        Number(password ?? 0),
        Object.values(IDENTIFICATION).map((text) =>
          latin1(Uint8Array.from(encodeDeviceText(text, ENCODING))),
        ),
      ],
    },
  }),
);
