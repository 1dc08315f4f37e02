import { FrameSize, FunctionCode } from "../../../../lib/modbus/protocol.js";
import { encodeArray, join } from "../../../bus/frames/layout.js";
import { Message } from "../torque/messages.js";
import { encodeSensor } from "../torque/sensor.js";
import type { Clock } from "../../../base/time/clock.js";
import type { Responder } from "../../protocols/station.js";
import { DEFAULT_RIG, type Rig, takeSamples } from "../torque/rig.js";
import { SAMPLE_RATE } from "../torque/samples.js";
import {
  Command,
  COMMANDS,
  Completion,
  decodeBareRequest,
  decodeFramed,
  decodeTime,
  encodeReply,
  encodeTime,
  measureBareRequest,
  measureFramed,
  type Model,
  MOST_MESSAGES,
  type Packet,
  PARAMETERS,
  READINGS,
  START,
} from "./frames.js";

/** The reserved byte before samples, as in the manual's example. */
const SAMPLES_TYPE = 100;
const KEPT_BUFFERS = 16;
const RADIANS_PER_SECOND_PER_RPM = Math.PI / 30;

/** Behaves as a T32, T35, T36 or T37 decoder. */
export class T3xStandIn implements Responder {
  measuring = false;
  parameters = { averaging: 1, speedPeriod: 0, correction: 0 };
  private readonly messages: number[] = [];
  /** Seconds that its clock is ahead of the simulation's. */
  private clockOffset = 0;
  /** When the last sample that has been read, or dropped, was taken. */
  private readUntil = 0;

  constructor(
    private readonly model: Model,
    private readonly address: number,
    private readonly clock: Pick<Clock, "now">,
    private readonly rig: Rig = DEFAULT_RIG,
  ) {}

  readonly measure = (bytes: Uint8Array): number =>
    this.model.framed ? measureFramed(bytes) : measureBareRequest(bytes);

  answer(frame: Uint8Array): Uint8Array | undefined {
    const { framed } = this.model;
    const request = framed ? decodeFramed(frame) : decodeBareRequest(frame);
    const isErrorReply = framed && frame[1] >= FunctionCode.ExceptionFlag;
    if (request.address !== this.address || isErrorReply) return undefined;
    const isKnown = request.data.length === COMMANDS[request.command]?.request;
    return this.reply(request.command, isKnown ? this.obey(request) : Completion.WrongCommand);
  }

  answerDamaged(bytes: Uint8Array): Uint8Array | undefined {
    if (!this.model.framed) return this.reply(bytes[0], Completion.WrongCommand);
    const frame = this.model.addressed ? bytes : join([0], bytes);
    if (frame.length <= FrameSize.Smallest) return undefined;
    // On a shared bus, only what has the shape of a request to this decoder may be answered.
    const { address, command, data } = decodeFramed(frame);
    const isRequest = address === this.address && data.length === COMMANDS[command]?.request;
    return isRequest ? this.reply(command, Completion.WrongChecksum) : undefined;
  }

  private get now(): number {
    return this.clock.now() / 1000;
  }

  private reply(command: number, result: Uint8Array | Completion): Uint8Array {
    const data = typeof result === "number" ? Uint8Array.of(result) : result;
    return encodeReply(this.model, { address: this.address, command, data });
  }

  private stamp(time = this.now): Uint8Array {
    return encodeTime(Math.max(0, time + this.clockOffset));
  }

  private obey({ command, data }: Packet): Uint8Array | Completion {
    switch (command) {
      case Command.Start:
        this.measuring = true;
        this.post(Message.SensorConnected, Message.RecordReceived);
        return this.configure(START.decode(data));
      case Command.SetParameters:
        return this.configure(PARAMETERS.decode(data));
      case Command.Stop:
        this.measuring = false;
        return Completion.Done;
      case Command.SetTime:
        this.clockOffset = decodeTime(data) - this.now;
        return Completion.Done;
      case Command.GetTime:
        return this.stamp();
      case Command.GetMessages:
        return this.messages.length > 0
          ? join([0], this.stamp(), this.messages.splice(0))
          : Completion.NoData;
      default:
        return this.measuring ? this.read(command) : Completion.NoData;
    }
  }

  private configure({ averaging, speedPeriod, correction }: T3xStandIn["parameters"]): Completion {
    this.parameters = { averaging: Math.max(1, averaging), speedPeriod, correction };
    this.readUntil = this.now;
    return Completion.Done;
  }

  private post(...codes: number[]): void {
    this.messages.push(...codes.slice(0, MOST_MESSAGES - this.messages.length));
  }

  private samples(end: number, count: number): number[] {
    const { averaging, correction } = this.parameters;
    return takeSamples(this.rig, end, count, averaging).map((value) => value - correction);
  }

  private read(command: number): Uint8Array | Completion {
    const { rig, now } = this;
    const fields = READINGS[command];
    if (!fields) return command === Command.GetSensor ? encodeSensor(rig.sensor) : this.nextBuffer();
    const [value] = this.samples(now, 1);
    const speed = rig.speed(now);
    const power = value * speed * RADIANS_PER_SECOND_PER_RPM;
    return join(this.stamp(), fields.encode({ value, speed, power, temperature: rig.temperature(now) }));
  }

  private nextBuffer(): Uint8Array | Completion {
    const span = (this.model.samples * this.parameters.averaging) / SAMPLE_RATE;
    const full = Math.floor((this.now - this.readUntil) / span);
    if (full < 1) return Completion.NoData;
    const dropped = Math.max(0, full - KEPT_BUFFERS);
    if (dropped > 0) this.post(Message.BufferLost);
    this.readUntil += (dropped + 1) * span;
    const values = this.samples(this.readUntil, this.model.samples);
    return join([SAMPLES_TYPE], this.stamp(this.readUntil), encodeArray("float32", values));
  }
}
