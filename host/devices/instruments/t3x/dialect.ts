import { decodeArray } from "../../../bus/frames/layout.js";
import { describeMessage } from "../torque/messages.js";
import { decodeSensor, describeSensor } from "../torque/sensor.js";
import {
  captioned,
  type Dialect,
  listFields,
  summarise,
  type Utterance,
} from "../../../bus/monitor/dialect.js";
import { formatHex } from "../../../base/text/format.js";
import {
  Command,
  COMMANDS,
  completionOf,
  decodeBareReply,
  decodeBareRequest,
  decodeFramed,
  decodeTime,
  describeCompletion,
  isReplySize,
  LIST_AT,
  measureBareReply,
  measureBareRequest,
  measureFramed,
  type Model,
  type Packet,
  PARAMETERS,
  READINGS,
  START,
  TIME_SIZE,
} from "./frames.js";

const seconds = (bytes: Uint8Array): string => `${decodeTime(bytes).toFixed(6)} s`;

function describeRequest({ command, data }: Packet): string {
  if (data.length !== COMMANDS[command]?.request) return formatHex(data);
  if (command === Command.SetTime) return seconds(data);
  if (command === Command.Start) return listFields(START.decode(data));
  return command === Command.SetParameters ? listFields(PARAMETERS.decode(data)) : "";
}

function describeReply({ command, data }: Packet): string {
  if (data.length === 1) return completionOf(data) ? describeCompletion(data[0]) : "done";
  if (command === Command.GetTime) return seconds(data);
  if (command === Command.GetSensor) return describeSensor(decodeSensor(data));
  const fields = READINGS[command];
  if (fields) return `${listFields(fields.decode(data.subarray(TIME_SIZE)))} at ${seconds(data)}`;
  const list = data.subarray(LIST_AT);
  const items =
    command === Command.ReadSamples
      ? summarise(decodeArray("float32", list))
      : Array.from(list, describeMessage).join(", ");
  return `${items} at ${seconds(data.subarray(1))}`;
}

function utter(model: Model, packet: Packet, isReply: boolean): Utterance {
  const name = COMMANDS[packet.command]?.name ?? `command ${packet.command}`;
  return {
    kind: isReply ? "reply" : "request",
    address: model.addressed ? packet.address : undefined,
    functionCode: packet.command,
    text: captioned(name, isReply ? describeReply(packet) : describeRequest(packet)),
  };
}

function framedDialect(model: Model): Dialect {
  return {
    measure: measureFramed,
    read(frame) {
      const packet = decodeFramed(frame);
      const { length } = packet.data;
      // No command has a request and a reply of one size.
      return utter(model, packet, length === 1 || isReplySize(model, packet.command, length));
    },
  };
}

/** A reply does not name its command, so it can be read only after its request. */
function bareDialect(model: Model): Dialect {
  let awaited: number | undefined;
  const measureReply = (bytes: Uint8Array): number =>
    awaited === undefined ? 0 : measureBareReply(model, awaited, bytes);
  return {
    measure: (bytes) => measureReply(bytes) || measureBareRequest(bytes),
    read(frame) {
      const reply = measureReply(frame) > 0 ? decodeBareReply(awaited as number, frame) : undefined;
      awaited = reply ? undefined : frame[0];
      return utter(model, reply ?? decodeBareRequest(frame), !!reply);
    },
  };
}

export function t3xDialect(model: Model): Dialect {
  return model.framed ? framedDialect(model) : bareDialect(model);
}
