import { Exception } from "../../../../lib/modbus/protocol.js";
import { Input, Mmp, Run, Setting, State } from "./behaviour.js";
import type { PointSpec, RegisterMap } from "../../../maps/format.js";
import { defineInstrument, type Device } from "../../../maps/instrument.js";
import { isRefusal, NodeError } from "../../../bus/master/errors.js";
import { sleep } from "../../../base/time/clock.js";
import { codes, described, flags, numbered, run } from "../rows.js";

const POLL_MS = 250;
const BAUDS = [2400, 4800, 9600, 14400, 19200, 38400, 57600, 115200];
const STATES = codes(["stopped", "measuring", "ready", "ready and measuring", "failed"]);
const MEGOHMS = { scale: 0.1, unit: "MΩ" } as const;

function channel(number: number): PointSpec[] {
  const name = `channel_${number}`;
  return [
    {
      name: `${name}_resistance`,
      table: "input",
      address: Input.Resistances + number - 1,
      ...MEGOHMS,
      initial: 100,
    },
    {
      name: `${name}_enabled`,
      table: "holding",
      address: Setting.Channels + number - 1,
      bit: 0,
      initial: number > 1,
    },
    ...flags(
      "input",
      Input.Statuses + number - 1,
      described({
        [`${name}_on`]: "It was measured",
        [`${name}_low`]: "Below the lower limit",
        [`${name}_high`]: "Above the upper limit",
        [`${name}_failed`]: "It does not work",
      }),
    ),
  ];
}

const map: RegisterMap = {
  name: "mmp-1",
  title: "MMP-1 16-channel insulation tester",
  notes: [
    'The manual\'s function "10" is 0x10. Its text says that a write is answered with exception 5, and its example shows a normal reply: either counts as done.',
    "It allows 16 data registers in a read, and then reads 32. The host asks for 16 at most, and a stand-in gives up to 64.",
    "Its examples read input 0, which its table lacks, and hold values outside its ranges. A stand-in starts with those values.",
    "The tester checks only its address and baud rate, so the host's range checks are the only ones.",
    "`set address=N -a 0` gives that address to every tester on the bus.",
  ],
  line: { baud: 9600, parity: "none", stopBits: 2 },
  device: { functions: [3, 4, 16], maxRead: { holding: 64, input: 16 }, maxWrite: 64, valueException: 0 },
  points: [
    ...run("holding", Setting.Voltage, [
      { name: "test_voltage", unit: "V", min: 5, max: 500, initial: 100 },
      { name: "lower_limit", ...MEGOHMS, min: 0.1, max: 100, initial: 1 },
      { name: "upper_limit", description: "0 and 6553.5 mean none", ...MEGOHMS, initial: 0.1 },
      { name: "samples", description: "For each channel", min: 1, max: 20, initial: 0x40a0 },
    ]),
    ...run("holding", Setting.Run, [
      {
        name: "run",
        description: "Persistent goes on after a power cut",
        labels: codes(["stop", "once", "continuous", "persistent"]),
      },
      { name: "baud", labels: Object.fromEntries(BAUDS.map((baud) => [baud / 100, baud])), initial: 9600 },
      { name: "address", role: "address", min: 1, max: Mmp.HighestAddress },
    ]),
    {
      name: "input_0",
      description: "Only the manual's example has it",
      table: "input",
      address: 0,
      onRequest: true,
    },
    { name: "state", table: "input", address: Input.State, labels: STATES, initial: State.Ready },
    ...numbered(1, Mmp.Channels, channel),
    ...run("input", Input.Cycles, [
      { name: "cycles", description: "Changes once all channels have been measured" },
      { name: "error", labels: codes(["none", "the voltage could not be set"]) },
      ...described(
        { transformer_voltage: "At its output", inverter_voltage: "Its supply" },
        { scale: 0.01, unit: "V" },
      ),
      ...described(
        { source_voltage: "At the high-voltage source", output_voltage: "Behind the resistor" },
        { scale: 0.1, unit: "V" },
      ),
      ...described({ shunt: "Its number", adc: "The converter's reading", sample_count: "Samples taken" }),
    ]),
  ],
  reserved: [{ table: "holding", address: 0x15, count: 11 }],
};

/** Starts one cycle, and waits for a result that is not the one from before. */
async function measure(device: Device, waitSeconds: number): Promise<void> {
  const { clock } = device.master.transport;
  const { cycles: before } = await device.read(["cycles"]);
  await device.write([["run", Run.Once]]);
  for (const deadline = clock.now() + waitSeconds * 1000; clock.now() < deadline;) {
    await sleep(clock, POLL_MS, device.signal);
    const { state, cycles, error } = await device.read(["state", "cycles", "error"]);
    if (state.value === STATES[State.Failed])
      throw new NodeError(`node ${device.address} failed to measure: ${error.value}`);
    if (state.value !== STATES[State.Measuring] && cycles.value !== before.value) return;
  }
  throw new NodeError(
    `node ${device.address} has no result after ${waitSeconds} s; option wait allows longer`,
  );
}

export const definition = defineInstrument(
  { wait: { description: "how many seconds measure may take", range: [1, 86_400], default: "600" } },
  ({ wait }) => ({
    map,
    computed: [
      {
        name: "measure",
        description: "Measures every enabled channel once, and waits for the result",
        access: "w",
        isAction: true,
        prepare: (device) => () => measure(device, Number(wait)),
      },
    ],
    write: (device, span, cells) =>
      device.writeSpan(span, cells).catch((error: unknown) => {
        if (!isRefusal(error, Exception.Acknowledge)) throw error;
      }),
    standIn: {
      behaviour: "mmp-1",
      settings: [BAUDS.map((baud) => baud / 100)],
      map: { ...map, device: { ...map.device, maxRead: 64 } },
    },
  }),
);
