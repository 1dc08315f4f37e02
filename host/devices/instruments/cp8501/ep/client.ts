import { UsageError } from "../../../../base/errors.js";
import { decodeUnsigned, encodeUnsigned, join } from "../../../../bus/frames/layout.js";
import { checkRange } from "../../../../bus/frames/pdu.js";
import { decodeField, encodeField } from "../../../../bus/frames/text.js";
import { type Dialogue, RefusalError } from "../../../protocols/dialogue.js";
import {
  BAUD_RATES,
  type Characteristics,
  CHARACTERISTICS,
  codeOf,
  Command,
  COMMANDS,
  decodePacket,
  encodePacket,
  EpAddress,
  IDENTITY,
  INFO_SIZE,
  measurePacket,
  type Packet,
  VALUE,
} from "./frames.js";

const byte = (what: string, value: number): number[] => [checkRange(what, value, 0, 0xff)];

/** The commands of one CP8501, or of all of them at `EpAddress.Group`. Parameters are numbered as on the wire. */
export class EpClient {
  constructor(
    private readonly dialogue: Dialogue,
    public address: number,
    private readonly signal?: AbortSignal,
  ) {}

  async readValue(parameter: number): Promise<number> {
    return VALUE.decode(await this.command(Command.ReadValue, byte("a parameter", parameter))).value;
  }

  async readCharacteristics(parameter: number): Promise<Characteristics> {
    return CHARACTERISTICS.decode(
      await this.command(Command.ReadCharacteristics, byte("a parameter", parameter)),
    );
  }

  async readBrightness(): Promise<number> {
    return (await this.command(Command.ReadBrightness))[0];
  }

  /** `year` has two digits. */
  async readIdentity(): Promise<ReturnType<typeof IDENTITY.decode>> {
    return IDENTITY.decode(await this.command(Command.ReadIdentity));
  }

  async readInfo(): Promise<string> {
    return decodeField(await this.command(Command.ReadInfo));
  }

  /** This client follows the device to its new address. */
  async setAddress(address: number): Promise<void> {
    await this.command(
      Command.SetAddress,
      encodeUnsigned(checkRange("the address", address, 0, EpAddress.Highest), 2),
    );
    this.address = address;
  }

  async setCharacteristics(parameter: number, characteristics: Characteristics): Promise<void> {
    const data = join(byte("a parameter", parameter), CHARACTERISTICS.encode(characteristics));
    await this.command(Command.SetCharacteristics, data);
  }

  async setBaud(baud: number): Promise<void> {
    if (!BAUD_RATES.includes(baud))
      throw new UsageError(`the baud rate must be one of ${BAUD_RATES.join(", ")}`);
    await this.command(Command.SetSpeed, [BAUD_RATES.indexOf(baud)]);
  }

  async setBrightness(brightness: number): Promise<void> {
    await this.command(Command.SetBrightness, byte("the brightness", brightness));
  }

  async setInfo(text: string): Promise<void> {
    await this.command(Command.SetInfo, encodeField(text, INFO_SIZE));
  }

  private async command(command: Command, given: ArrayLike<number> = []): Promise<Uint8Array> {
    const { address, signal } = this;
    const data = Uint8Array.from(given);
    const request = encodePacket({ address, command, data });
    const { name, group } = COMMANDS[command] ?? {};
    if (address === EpAddress.Group) {
      if (!group) throw new UsageError(`"${name}" is no group command: only speed and brightness go to all`);
      await this.dialogue.tell(request, signal);
      return new Uint8Array();
    }
    const from = command === Command.SetAddress ? decodeUnsigned(data) : address;
    // A device that refuses a new address still has its old one.
    const isReply = (packet: Packet): boolean =>
      packet.command === command &&
      (packet.address === from || (packet.address === address && codeOf(packet) > 0));
    const reply = await this.dialogue.ask({
      device: `node ${address}`,
      request,
      measure: (bytes) => measurePacket(bytes, ["reply"]),
      read: (frame) => [decodePacket(frame)].find(isReply),
      signal,
    });
    const code = codeOf(reply);
    if (code) throw new RefusalError(`node ${address} answered "${name}" with code ${code}`, code);
    return reply.data;
  }
}
