// The frames of the T32, T35, T36 and T37 decoders.
//   T32, T36: address, command, length, data, CRC, in both directions
//   T35, T37: command, data; and in reply a 16-bit length, data
import { FrameSize, FunctionCode } from "../../../../lib/modbus/protocol.js";
import { withCrc } from "../../../bus/frames/crc.js";
import { measureAs, Measured, measureWithCrc } from "../../../bus/frames/framing.js";
import {
  decodeUnsigned,
  encodeUnsigned,
  join,
  layout,
  type FieldLayout,
} from "../../../bus/frames/layout.js";
import { SENSOR_RECORD_SIZE } from "../torque/sensor.js";

export interface Model {
  name: string;
  /** Frames have an address and a CRC. A T32's address is always 0. */
  framed: boolean;
  addressed: boolean;
  /** In a reply to `ReadSamples`. */
  samples: number;
}

export const MODELS = {
  t32: { name: "T32", framed: true, addressed: false, samples: 60 },
  t35: { name: "T35", framed: false, addressed: false, samples: 12 },
  t36: { name: "T36", framed: true, addressed: true, samples: 60 },
  t37: { name: "T37", framed: false, addressed: false, samples: 48 },
} as const satisfies Record<string, Model>;

export const enum Command {
  GetTime = 67,
  SetTime = 68,
  GetMessages = 69,
  Start = 101,
  Stop = 102,
  GetSensor = 103,
  ReadValue = 104,
  ReadSpeed = 105,
  ReadTemperature = 106,
  ReadAll = 107,
  ReadSamples = 108,
  SetParameters = 109,
}

export const enum Completion {
  Done = 0,
  WrongCommand = 101,
  WrongChecksum = 102,
  NoData = 103,
}

const COMPLETIONS: Readonly<Record<number, string | undefined>> = {
  [Completion.WrongCommand]: "wrong command",
  [Completion.WrongChecksum]: "wrong checksum",
  [Completion.NoData]: "no data",
};

export function describeCompletion(code: number): string {
  return COMPLETIONS[code] ? `code ${code} (${COMPLETIONS[code]})` : `code ${code}`;
}

export const START = layout({
  mode: "uint8",
  averaging: "uint16",
  correction: "float32",
  speedPeriod: "uint32",
  externalSpeedSensor: "uint8",
});
export const PARAMETERS = layout({ averaging: "uint16", speedPeriod: "uint16", correction: "float32" });

/** These follow a time. */
export const VALUE = layout({ value: "float32" });
export const SPEED = layout({ speed: "float32", power: "float32" });
export const TEMPERATURE = layout({ temperature: "float32" });
export const ALL = layout({ value: "float32", temperature: "float32", speed: "float32", power: "float32" });
export const READINGS: Readonly<Record<number, FieldLayout<string> | undefined>> = {
  [Command.ReadValue]: VALUE,
  [Command.ReadSpeed]: SPEED,
  [Command.ReadTemperature]: TEMPERATURE,
  [Command.ReadAll]: ALL,
};

export const TIME_SIZE = 8;
/** Samples and messages follow a reserved byte and a time. */
export const LIST_AT = 1 + TIME_SIZE;
export const MOST_MESSAGES = 50;
const TICKS_PER_SECOND = 80_000_000;

export function encodeTime(seconds: number): Uint8Array {
  return encodeUnsigned(Math.round(seconds * TICKS_PER_SECOND), TIME_SIZE);
}

export function decodeTime(bytes: Uint8Array): number {
  return decodeUnsigned(bytes.subarray(0, TIME_SIZE)) / TICKS_PER_SECOND;
}

/** Each command's name, and the sizes of its request's data and, where that is fixed, its reply's. */
export const COMMANDS: Readonly<
  Record<number, { name: string; request: number; reply?: number } | undefined>
> = {
  [Command.GetTime]: { name: "get time", request: 0, reply: TIME_SIZE },
  [Command.SetTime]: { name: "set time", request: TIME_SIZE, reply: 1 },
  [Command.GetMessages]: { name: "get messages", request: 0 },
  [Command.Start]: { name: "start measuring", request: START.size, reply: 1 },
  [Command.Stop]: { name: "stop measuring", request: 0, reply: 1 },
  [Command.GetSensor]: { name: "get sensor", request: 0, reply: SENSOR_RECORD_SIZE },
  [Command.ReadValue]: { name: "read value", request: 0, reply: TIME_SIZE + VALUE.size },
  [Command.ReadSpeed]: { name: "read speed", request: 0, reply: TIME_SIZE + SPEED.size },
  [Command.ReadTemperature]: { name: "read temperature", request: 0, reply: TIME_SIZE + TEMPERATURE.size },
  [Command.ReadAll]: { name: "read all", request: 0, reply: TIME_SIZE + ALL.size },
  [Command.ReadSamples]: { name: "read samples", request: 0 },
  [Command.SetParameters]: { name: "set parameters", request: PARAMETERS.size, reply: 1 },
};

/** Whether a successful reply to `command` may have `size` bytes of data. */
export function isReplySize(model: Model, command: number, size: number): boolean {
  if (command === Command.ReadSamples) return size === LIST_AT + 4 * model.samples;
  if (command === Command.GetMessages) return size > LIST_AT && size <= LIST_AT + MOST_MESSAGES;
  return size === COMMANDS[command]?.reply;
}

export interface Packet {
  address: number;
  command: number;
  data: Uint8Array;
}

const HEADER_SIZE = 3;
const LENGTH_SIZE = 2;
/** The manual's example of `ReadSamples` announces 251 bytes and lays out 249. */
const OVERSTATED_LENGTH = 251;

/** The completion code that a reply's data amounts to. */
export function completionOf(data: Uint8Array): number {
  return data.length === 1 ? data[0] : Completion.Done;
}

export function encodeRequest(model: Model, { address, command, data }: Packet): Uint8Array {
  return model.framed ? withCrc(join([address, command, data.length], data)) : join([command], data);
}

export function encodeReply(model: Model, packet: Packet): Uint8Array {
  const { command, data } = packet;
  if (!model.framed) return join(encodeUnsigned(data.length, LENGTH_SIZE), data);
  const flag = completionOf(data) ? FunctionCode.ExceptionFlag : 0;
  return encodeRequest(model, { ...packet, command: command | flag });
}

/** A request or a reply of a T32 or T36. */
export function measureFramed(bytes: Uint8Array): number {
  if (bytes.length < HEADER_SIZE) return Measured.Partial;
  const isOverstated = bytes[1] === Command.ReadSamples && bytes[2] === OVERSTATED_LENGTH;
  const length = HEADER_SIZE + bytes[2];
  return measureWithCrc(bytes, isOverstated ? [length - FrameSize.Crc, length] : [length]);
}

export function decodeFramed(frame: Uint8Array): Packet {
  const command = frame[1] & ~FunctionCode.ExceptionFlag;
  return { address: frame[0], command, data: frame.subarray(HEADER_SIZE, -FrameSize.Crc) };
}

export function measureBareRequest(bytes: Uint8Array): number {
  const known = COMMANDS[bytes[0]];
  return known ? measureAs(bytes, [1 + known.request]) : Measured.None;
}

export function decodeBareRequest(frame: Uint8Array): Packet {
  return { address: 0, command: frame[0], data: frame.subarray(1) };
}

/** With no checksum, all that marks a reply is a length that suits its request. */
export function measureBareReply(model: Model, command: number, bytes: Uint8Array): number {
  const isPlausible = (bytes[0] === 1 || isReplySize(model, command, bytes[0])) && !bytes[1];
  return isPlausible ? measureAs(bytes, [LENGTH_SIZE + bytes[0]]) : Measured.None;
}

export function decodeBareReply(command: number, frame: Uint8Array): Packet {
  return { address: 0, command, data: frame.subarray(LENGTH_SIZE) };
}
