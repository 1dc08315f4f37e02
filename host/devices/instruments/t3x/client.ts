import { decodeArray, type FieldLayout } from "../../../bus/frames/layout.js";
import { checkRange } from "../../../bus/frames/pdu.js";
import { decodeSensor, type Sensor } from "../torque/sensor.js";
import { sleep } from "../../../base/time/clock.js";
import { type Dialogue, RefusalError } from "../../protocols/dialogue.js";
import { SAMPLE_RATE } from "../torque/samples.js";
import {
  ALL,
  Command,
  COMMANDS,
  Completion,
  completionOf,
  decodeBareReply,
  decodeFramed,
  decodeTime,
  describeCompletion,
  encodeRequest,
  encodeTime,
  isReplySize,
  LIST_AT,
  measureBareReply,
  measureFramed,
  type Model,
  PARAMETERS,
  SPEED,
  START,
  TEMPERATURE,
  TIME_SIZE,
  VALUE,
} from "./frames.js";

export interface Parameters {
  /** How many measurements make one value. */
  averaging: number;
  /** In the sensor's unit. */
  correction: number;
  /** Milliseconds over which speed is measured. */
  speedPeriod: number;
}

export interface StartSettings extends Parameters {
  mode: number;
  externalSpeedSensor: boolean;
}

/** Those of the manual's example. */
export const DEFAULT_SETTINGS: Readonly<StartSettings> = {
  mode: 0,
  averaging: 1,
  correction: 0,
  speedPeriod: 1000,
  externalSpeedSensor: false,
};

/** `time` is in seconds on the decoder's clock. */
export type Timed<Name extends string> = Record<Name | "time", number>;

const NO_DATA_PAUSE_MS = 20;
const NOTHING = new Uint8Array();

export function checkParameters(parameters: Parameters): Parameters {
  checkRange("the averaging", parameters.averaging, 1, 0xffff);
  checkRange("the speed period", parameters.speedPeriod, 0, 0xffff);
  return parameters;
}

/** The twelve commands of one T32, T35, T36 or T37 decoder. */
export class T3xClient {
  /** How long a read waits for a decoder that has no data yet. */
  private patienceMs: number;
  /** Cancels whatever is asked while it is set. */
  signal: AbortSignal | undefined;
  /** This client has started the decoder, and not stopped it. */
  isStarted = false;

  constructor(
    readonly dialogue: Dialogue,
    readonly model: Model,
    readonly address = 0,
  ) {
    this.patienceMs = dialogue.timeoutMs + DEFAULT_SETTINGS.speedPeriod;
  }

  get name(): string {
    return this.model.addressed ? `node ${this.address}` : `the ${this.model.name}`;
  }

  /** The start-up sequence: starts measuring, then sets the clock to 0. */
  async begin(settings: Partial<StartSettings> = {}): Promise<void> {
    await this.start(settings);
    await this.setTime(0);
  }

  async start(given: Partial<StartSettings> = {}): Promise<void> {
    const settings = { ...DEFAULT_SETTINGS, ...given };
    this.adopt(settings);
    const mode = checkRange("the mode", settings.mode, 0, 0xff);
    const externalSpeedSensor = Number(settings.externalSpeedSensor);
    await this.command(Command.Start, START.encode({ ...settings, mode, externalSpeedSensor }));
    this.isStarted = true;
  }

  /** Is sent even after `signal` has aborted, so that a cancelled run leaves no decoder measuring. */
  async stop(): Promise<void> {
    await new T3xClient(this.dialogue, this.model, this.address).command(Command.Stop);
    this.isStarted = false;
  }

  async setParameters(parameters: Parameters): Promise<void> {
    this.adopt(parameters);
    await this.command(Command.SetParameters, PARAMETERS.encode(parameters));
  }

  async setTime(seconds: number): Promise<void> {
    await this.command(Command.SetTime, encodeTime(seconds));
  }

  async getTime(): Promise<number> {
    return decodeTime(await this.command(Command.GetTime));
  }

  async getSensor(): Promise<Sensor> {
    return decodeSensor(await this.patiently(Command.GetSensor));
  }

  readValue(): Promise<Timed<"value">> {
    return this.read(Command.ReadValue, VALUE);
  }

  readSpeed(): Promise<Timed<"speed" | "power">> {
    return this.read(Command.ReadSpeed, SPEED);
  }

  readTemperature(): Promise<Timed<"temperature">> {
    return this.read(Command.ReadTemperature, TEMPERATURE);
  }

  readAll(): Promise<Timed<"value" | "temperature" | "speed" | "power">> {
    return this.read(Command.ReadAll, ALL);
  }

  /** The next buffer of samples. Undefined if none is full yet, unless it is to `wait` for one. */
  async readSamples(wait = false): Promise<{ time: number; values: number[] } | undefined> {
    const data = await (wait ? this.patiently(Command.ReadSamples) : this.unlessEmpty(Command.ReadSamples));
    return (
      data && { time: decodeTime(data.subarray(1)), values: decodeArray("float32", data.subarray(LIST_AT)) }
    );
  }

  /** Empties the decoder's queue of messages. Undefined if there are none. */
  async getMessages(): Promise<{ time: number; codes: number[] } | undefined> {
    const data = await this.unlessEmpty(Command.GetMessages);
    return data && { time: decodeTime(data.subarray(1)), codes: [...data.subarray(LIST_AT)] };
  }

  private adopt(parameters: Parameters): void {
    const { averaging, speedPeriod } = checkParameters(parameters);
    this.patienceMs =
      this.dialogue.timeoutMs + Math.max(speedPeriod, (1000 * this.model.samples * averaging) / SAMPLE_RATE);
  }

  private async read<Name extends string>(command: Command, fields: FieldLayout<Name>): Promise<Timed<Name>> {
    const data = await this.patiently(command);
    return { time: decodeTime(data), ...fields.decode(data.subarray(TIME_SIZE)) };
  }

  private async patiently(command: Command): Promise<Uint8Array> {
    const { clock } = this.dialogue.transport;
    for (const end = clock.now() + this.patienceMs; clock.now() < end;) {
      const data = await this.unlessEmpty(command);
      if (data) return data;
      await sleep(clock, NO_DATA_PAUSE_MS, this.signal);
    }
    return this.command(command);
  }

  private unlessEmpty(command: Command): Promise<Uint8Array | undefined> {
    return this.command(command).catch((error: unknown) => {
      if (error instanceof RefusalError && error.code === Completion.NoData) return undefined;
      throw error;
    });
  }

  private async command(command: Command, data: Uint8Array = NOTHING): Promise<Uint8Array> {
    const { model, address, name, signal } = this;
    const read = (frame: Uint8Array): Uint8Array | undefined => {
      const reply = model.framed ? decodeFramed(frame) : decodeBareReply(command, frame);
      const fits =
        completionOf(reply.data) !== Completion.Done || isReplySize(model, command, reply.data.length);
      return fits && reply.address === address && reply.command === command ? reply.data : undefined;
    };
    const reply = await this.dialogue.ask({
      device: name,
      request: encodeRequest(model, { address, command, data }),
      measure: model.framed ? measureFramed : (bytes) => measureBareReply(model, command, bytes),
      read,
      asksAgain: (answer) => completionOf(answer) === Completion.WrongChecksum,
      signal,
    });
    const code = completionOf(reply);
    if (code === Completion.Done) return reply;
    throw new RefusalError(
      `${name} answered "${COMMANDS[command]?.name}" with ${describeCompletion(code)}`,
      code,
    );
  }
}
