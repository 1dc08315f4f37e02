import { describeMessage } from "../torque/messages.js";
import { SENSOR_POINTS } from "../torque/sensor-points.js";
import type { Assignment, PointInfo, Reading, Readings } from "../../../maps/points/point.js";
import type { Connection, WriteOptions } from "../../profiles/profile.js";
import type { Dialogue } from "../../protocols/dialogue.js";
import { asSent, type Change, checkChanges, once, readEach } from "../../protocols/profile.js";
import { checkParameters, type Parameters, type StartSettings, T3xClient } from "./client.js";
import type { Model } from "./frames.js";

const PARAMETERS: Readonly<Record<string, keyof Parameters | undefined>> = {
  averaging: "averaging",
  correction: "correction",
  speed_period: "speedPeriod",
};

export const POINTS: readonly PointInfo[] = [
  { name: "torque", access: "r", description: "Or force, or whatever else the sensor measures" },
  { name: "speed", access: "r", unit: "rpm" },
  { name: "power", access: "r", unit: "W" },
  { name: "temperature", access: "r", unit: "°C" },
  { name: "clock", access: "rw", unit: "s", min: 0, max: 1e8 },
  ...SENSOR_POINTS,
  { name: "samples", access: "r", onRequest: true, description: "The next buffer of samples" },
  { name: "messages", access: "r", kind: "text", onRequest: true, description: "Reading empties the queue" },
  { name: "measuring", access: "w", kind: "boolean" },
  { name: "averaging", access: "w", min: 1, max: 0xffff, description: "Measurements in one value" },
  { name: "correction", access: "w", min: -1e38, max: 1e38, description: "In the sensor's unit" },
  { name: "speed_period", access: "w", unit: "ms", min: 0, max: 0xffff },
];

interface Decoder {
  client: T3xClient;
  /** It needs no start-up sequence. */
  isRunning: boolean;
  /** It was started only to be read. */
  isBorrowed: boolean;
  settings: StartSettings;
}

/** Reads these quantities with the one command that has them all. */
function measure(client: T3xClient, names: readonly string[]): Promise<Record<string, number>> {
  const [value, temperature] = [names.includes("torque"), names.includes("temperature")];
  const speed = names.includes("speed") || names.includes("power");
  if (Number(value) + Number(temperature) + Number(speed) > 1) return client.readAll();
  return value ? client.readValue() : speed ? client.readSpeed() : client.readTemperature();
}

/** Starts each decoder before its first command, and on closing stops those that were only read. */
export class T3xConnection implements Connection {
  private readonly decoders = new Map<number, Decoder>();
  private readonly profile: { name: string; points: readonly PointInfo[] };

  /** `areRunning` says that the decoders are measuring already, and are to be neither started nor stopped. */
  constructor(
    private readonly dialogue: Dialogue,
    private readonly model: Model,
    private readonly settings: StartSettings,
    private readonly areRunning: boolean,
  ) {
    this.profile = { name: model.name, points: POINTS };
  }

  async read(address: number, names: readonly string[], { signal }: WriteOptions = {}): Promise<Readings> {
    const decoder = this.decoderAt(address, signal);
    const { client } = decoder;
    if (!decoder.isRunning) {
      decoder.isBorrowed = true;
      await this.begin(decoder);
    }
    const sensor = once(() => client.getSensor());
    const measured = once(() => measure(client, names));
    const read = async ({ name, unit }: PointInfo): Promise<Reading> => {
      const ofSensor = SENSOR_POINTS.find((point) => point.name === name);
      if (ofSensor) return ofSensor.pick(await sensor());
      if (name === "clock") return { value: await client.getTime(), unit, decimals: 6 };
      if (name === "messages")
        return { value: (await client.getMessages())?.codes.map(describeMessage) ?? [] };
      if (unit) return { value: (await measured())[name], unit };
      const value = name === "samples" ? (await client.readSamples(true))?.values : (await measured()).value;
      return { value: value ?? null, unit: (await sensor()).unit };
    };
    return readEach(this.profile, names, read).catch((error: unknown) => {
      // It may have lost power, and with that its start.
      decoder.isRunning = this.areRunning;
      throw error;
    });
  }

  async write(
    address: number,
    assignments: readonly Assignment[],
    { signal, force }: WriteOptions = {},
  ): Promise<Readings> {
    const changes = checkChanges(this.profile, assignments, force);
    const decoder = this.decoderAt(address, signal);
    const parameters = changes.flatMap(({ point, value }) => {
      const field = PARAMETERS[point.name];
      return field ? [[field, Number(value)] as const] : [];
    });
    const settings = { ...decoder.settings, ...Object.fromEntries(parameters) };
    checkParameters(settings);
    decoder.settings = settings;
    decoder.isBorrowed = false;
    const sendParameters = once(() => decoder.client.setParameters(settings));
    for (const change of changes) await this.apply(decoder, change, sendParameters);
    return asSent(changes);
  }

  async close(): Promise<void> {
    const borrowed = [...this.decoders.values()].filter(
      ({ isBorrowed, client }) => isBorrowed && client.isStarted,
    );
    // What was read stands even if a decoder has gone since.
    await Promise.allSettled(borrowed.map(({ client }) => client.stop()));
    await this.dialogue.close();
  }

  private decoderAt(given: number, signal?: AbortSignal): Decoder {
    const { dialogue, model, settings, areRunning } = this;
    const address = model.addressed ? given : 0;
    const decoder = this.decoders.get(address) ?? {
      client: new T3xClient(dialogue, model, address),
      isRunning: areRunning,
      isBorrowed: false,
      settings,
    };
    decoder.client.signal = signal;
    this.decoders.set(address, decoder);
    return decoder;
  }

  private async begin(decoder: Decoder): Promise<void> {
    await decoder.client.begin(decoder.settings);
    decoder.isRunning = true;
  }

  private async apply(
    decoder: Decoder,
    { point, value }: Change,
    sendParameters: () => Promise<void>,
  ): Promise<void> {
    if (point.name === "measuring") {
      decoder.isRunning = false;
      return value ? this.begin(decoder) : decoder.client.stop();
    }
    if (!decoder.isRunning) await this.begin(decoder);
    return point.name === "clock" ? decoder.client.setTime(Number(value)) : sendParameters();
  }
}
