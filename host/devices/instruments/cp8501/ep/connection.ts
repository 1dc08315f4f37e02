import { UsageError } from "../../../../base/errors.js";
import { checkRange } from "../../../../bus/frames/pdu.js";
import { encodeField } from "../../../../bus/frames/text.js";
import { NodeError } from "../../../../bus/master/errors.js";
import type { Assignment, Reading, Readings } from "../../../../maps/points/point.js";
import type { Connection, WriteOptions } from "../../../profiles/profile.js";
import type { Dialogue } from "../../../protocols/dialogue.js";
import { asSent, type Change, checkChanges, once, readEach, readingOf } from "../../../protocols/profile.js";
import { EpClient } from "./client.js";
import { BAUD_RATES, EpAddress, INFO_SIZE } from "./frames.js";
import { type EpPoint, UNIT_LABELS } from "./points.js";

const IDENTITY = { parameter_count: "parameters", serial_number: "serial", year: "year" } as const;
const GROUP_POINTS = ["brightness", "baud"];

/** Refuses what could not be sent, whatever the point's range allows or `force` excuses. */
function checkSendable(address: number, { point, value }: Change<EpPoint>): void {
  const { name } = point;
  if (address === EpAddress.Group && !GROUP_POINTS.includes(name))
    throw new UsageError(`${name} has no group command; only ${GROUP_POINTS.join(" and ")} go to all`);
  if (name === "info") encodeField(String(value), INFO_SIZE);
  else if (name === "address") checkRange(name, Number(value), 0, EpAddress.Highest);
  else if (name === "baud") checkRange("the code of baud", Number(value), 0, BAUD_RATES.length - 1);
  else if (point.of?.field !== "scale") checkRange(name, Number(value), 0, 0xff);
}

export class EpConnection implements Connection {
  /** `firstParameter` is the number that the first quantity has on the wire. */
  constructor(
    private readonly dialogue: Dialogue,
    private readonly profile: { name: string; points: readonly EpPoint[] },
    private readonly firstParameter: number,
  ) {}

  async read(address: number, names: readonly string[], { signal }: WriteOptions = {}): Promise<Readings> {
    if (address === EpAddress.Group)
      throw new UsageError("no meter answers the group address, so it cannot be read");
    const client = new EpClient(this.dialogue, address, signal);
    const identity = once(() => client.readIdentity());
    const characteristics = once((index: number) => client.readCharacteristics(this.firstParameter + index));
    return readEach(this.profile, names, async (point): Promise<Reading> => {
      const { name, of } = point;
      if (name === "info") return { value: await client.readInfo() };
      if (name === "brightness") return { value: await client.readBrightness() };
      if (!of) return { value: (await identity())[IDENTITY[name as keyof typeof IDENTITY]] };
      if (of.index >= (await identity()).parameters) return { value: null };
      const found = await characteristics(of.index);
      const unit = UNIT_LABELS[found.unit]?.toString();
      if (of.field === "value")
        return { value: await client.readValue(this.firstParameter + of.index), unit };
      return of.field === "scale" ? { value: found.scale, unit } : readingOf(point, found[of.field]);
    });
  }

  async write(
    address: number,
    assignments: readonly Assignment[],
    { signal, force }: WriteOptions = {},
  ): Promise<Readings> {
    const changes = checkChanges(this.profile, assignments, force);
    for (const change of changes) checkSendable(address, change);
    const client = new EpClient(this.dialogue, address, signal);
    // A setting's reply can equal its request, so an adapter's echo is found out with a read.
    const parameters = address === EpAddress.Group ? 0 : (await client.readIdentity()).parameters;
    const absent = changes.find(({ point }) => point.of && point.of.index >= parameters);
    if (absent)
      throw new NodeError(
        `node ${address} has no ${absent.point.name}: its parameter_count is ${parameters}`,
      );
    const characterise = once((index: number) => this.characterise(client, index, changes));
    for (const { point, value } of changes) {
      if (point.of) await characterise(point.of.index);
      else if (point.name === "info") await client.setInfo(String(value));
      else if (point.name === "brightness") await client.setBrightness(Number(value));
      else if (point.name === "address") await client.setAddress(Number(value));
    }
    // Last, since the meter then stops understanding this line.
    const baud = changes.findLast(({ point }) => point.name === "baud");
    if (baud) await client.setBaud(BAUD_RATES[Number(baud.value)]);
    return asSent(changes);
  }

  close(): Promise<void> {
    return this.dialogue.close();
  }

  /** The three characteristics are written together, so those that are not named are read first. */
  private async characterise(
    client: EpClient,
    index: number,
    changes: readonly Change<EpPoint>[],
  ): Promise<void> {
    const parameter = this.firstParameter + index;
    const given = changes.flatMap(({ point: { of }, value }) =>
      of?.index === index ? [[of.field, Number(value)]] : [],
    );
    await client.setCharacteristics(parameter, {
      ...(await client.readCharacteristics(parameter)),
      ...Object.fromEntries(given),
    });
  }
}
