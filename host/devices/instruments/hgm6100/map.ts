import { FunctionCode } from "../../../../lib/modbus/protocol.js";
import { Coil, MANUALS_ON } from "./behaviour.js";
import { packWords } from "../../../bus/frames/pdu.js";
import type { PointSpec, ReservedSpec } from "../../../maps/format.js";
import { defineInstrument, type Instrument } from "../../../maps/instrument.js";
import { askRepeated } from "../../../bus/master/functions/exchanges.js";
import { codes, described, lines, numbered, phases, run } from "../rows.js";

/** Those that are on in the manual's example. */
const ON_AT_START = [0x04, 0x05, 0x10, 0x11, 0x14, 0x17, 0x19, 0x1b];
const COILS = 0x48;

function coils(address: number, ...names: string[]): PointSpec[] {
  return run(
    "coils",
    address,
    names.map((name) => ({ name })),
  ).map((point) => ({ ...point, initial: ON_AT_START.includes(point.address) }));
}

const STATES: PointSpec[] = [
  ...coils(0x00, "common_alarm", "common_warning", "common_shutdown"),
  ...coils(0x05, "generator_normal", "mains_on_load", "generator_on_load"),
  ...coils(
    0x08,
    "shutdown_emergency",
    "shutdown_overspeed",
    "shutdown_underspeed",
    "shutdown_speed_signal_lost",
  ),
  ...coils(
    0x0c,
    "shutdown_overfrequency",
    "shutdown_underfrequency",
    "shutdown_overvoltage",
    "shutdown_undervoltage",
  ),
  ...coils(0x10, "shutdown_overcurrent", "start_failed", "shutdown_coolant_hot", "shutdown_oil_pressure_low"),
  ...coils(0x14, "alarm_frequency_lost", "shutdown_input"),
  ...coils(
    0x18,
    "warning_coolant_hot",
    "warning_oil_pressure_low",
    "warning_overcurrent",
    "warning_stop_failed",
  ),
  ...coils(
    0x1c,
    "warning_fuel_low",
    "warning_charge_failed",
    "warning_battery_low",
    "warning_battery_high",
    "warning_input",
  ),
  ...coils(Coil.TestMode, "in_test_mode", "in_auto_mode", "in_manual_mode", "in_stop_mode"),
  ...coils(0x30, "emergency_stop_input", ...numbered(1, 3, (input) => `input_${input}`)),
  ...coils(0x38, "start_relay", "fuel_relay", ...numbered(1, 4, (output) => `output_${output}`)),
  ...coils(
    0x40,
    "mains_failed",
    "mains_normal",
    "mains_overvoltage",
    "mains_undervoltage",
    "mains_phase_lost",
  ),
];

const MEASUREMENTS: PointSpec[] = [
  ...run("holding", 0x00, [
    ...["mains", "generator"].flatMap((source) => [
      ...phases(`${source}_voltage`, "voltage"),
      ...lines(`${source}_voltage`, "voltage"),
      { name: `${source}_frequency` },
    ]),
    ...phases("current", "current"),
    ...["coolant_temperature", "coolant_sensor_resistance", "oil_pressure", "oil_sensor_resistance"].map(
      (name) => ({ name }),
    ),
    ...["fuel_level", "fuel_sensor_resistance", "engine_speed", "battery_voltage"].map((name) => ({ name })),
    { name: "charger_voltage", description: "At D+" },
    { name: "active_power", type: "int16" },
    { name: "reactive_power", type: "int16" },
    { name: "apparent_power" },
    { name: "power_factor", type: "int16" },
  ]),
  ...run("holding", 0x22, [
    { name: "controller_state" },
    { name: "controller_delay" },
    { name: "auto_state", labels: codes(["starting", "stopping", "no delay"]) },
    { name: "auto_delay" },
    {
      name: "ats_state",
      description: "Of the transfer switch",
      labels: codes(["no delay", "transfer interval"]),
      initial: 20,
    },
    { name: "ats_delay", initial: 20 },
    { name: "mains_state", labels: codes(["normal", "abnormal", "no delay"]), initial: 5 },
    { name: "mains_delay" },
  ]),
  { name: "run_hours", table: "holding", address: 0x2a, type: "mod10000", unit: "h" },
  { name: "run_minutes", table: "holding", address: 0x2c, unit: "min" },
  { name: "run_seconds", table: "holding", address: 0x2d, unit: "s" },
  { name: "start_count", table: "holding", address: 0x2e, type: "mod10000" },
  { name: "energy", table: "holding", address: 0x30, type: "mod10000" },
  { name: "software_version", table: "holding", address: 0x32 },
];

const COMMANDS = described(
  {
    start: "Starts the engine",
    stop: "Stops it",
    test: "Selects test mode",
    auto: "Selects auto mode",
    manual: "Selects manual mode",
  },
  { action: 1 },
);

const spareCoils = numbered<ReservedSpec>(0, COILS - 1, (address) =>
  STATES.some((point) => point.address === address)
    ? []
    : { table: "coils", address, initial: Number(ON_AT_START.includes(address)) },
);

const writeAsPrinted: Instrument["write"] = (device, { start }, [isOn]) =>
  device.ask((options) =>
    askRepeated(
      device.master,
      device.address,
      [FunctionCode.WriteSingleCoil, ...packWords([start, isOn && MANUALS_ON])],
      5,
      options,
    ),
  );

export const definition = defineInstrument(
  { on: { description: 'how function 5 says "on"', choices: ["FF00", "00FF"], default: "FF00" } },
  ({ on }) => ({
    map: {
      name: "hgm6100",
      title: "HGM6100 generator-set controller",
      notes: [
        'The manual writes "on" as 00FF, but the CRC that it prints is that of FF00 to coil 4. FF00 is sent unless option on says otherwise. A stand-in takes both.',
        "Coils 0 to 4 are alarms when read, and commands when written.",
        "The manual gives no units or scales, so measurements are raw counts. Active and reactive power and the power factor are taken as signed.",
        "Its example numbers three registers 26, 28 and 2A; they are taken to follow one another. A stand-in starts with that example's values, though they are no valid states.",
      ],
      line: { baud: 9600, parity: "none", stopBits: 2 },
      device: { functions: [1, 3, 5], valueException: 0 },
      points: [
        ...[...MEASUREMENTS, ...STATES].map((point) => ({ ...point, access: "r" as const })),
        ...run("coils", Coil.Start, COMMANDS),
      ],
      reserved: [
        ...spareCoils,
        { table: "holding", address: 0x1e, count: 4 },
        { table: "holding", address: 0x33 },
      ],
    },
    write: on === "00FF" ? writeAsPrinted : undefined,
    standIn: { behaviour: "hgm6100" },
  }),
);
