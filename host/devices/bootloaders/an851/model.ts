// Follows the listings in AN851's appendix C.
import { wordAt } from "../part.js";
import { An851, An851Command } from "./protocol.js";
import { checksum, Control, summedPacket, Unstuffer } from "../stuffing.js";
import type { Range } from "../../../base/hex/ranges.js";
import { type DeviceState, PicDevice } from "../model/device.js";

const NOT_ON_PIC16 = [An851Command.EraseFlash, An851Command.ReadConfig, An851Command.WriteConfig];

export class SimulatedAn851 extends PicDevice {
  private readonly isPic16 = this.part.family === "pic16";
  private readonly flag = (this.layout.entry as Range).start;
  /** Requests and replies pass through it, and it keeps them, which is all there is to repeat and replicate. */
  private readonly buffer = new Uint8Array(this.isPic16 ? 96 : 255);
  private unstuffer = new Unstuffer();
  private startsSeen = 0;

  /** The application sets the flag and resets. */
  override callBootloader(): void {
    this.whilePowered(() => {
      if (this.state === "application") this.chip.writeCell("EEPROM", this.flag, An851.StayInBootloader);
      this.reset();
    });
  }

  protected start(): DeviceState {
    this.startsSeen = 0;
    return this.chip.read(this.flag, 1)[0] === An851.StayInBootloader ? "bootloader" : "application";
  }

  protected take(byte: number): void {
    if (this.state !== "bootloader") return;
    if (this.startsSeen < 2) {
      this.startsSeen = byte === Control.Stx ? this.startsSeen + 1 : 0;
      this.unstuffer = new Unstuffer();
      return;
    }
    const event = this.unstuffer.push(byte);
    if (event === "start") this.startsSeen = 1;
    if (!Array.isArray(event)) return;
    this.startsSeen = 0;
    // The checksum is stored too.
    this.buffer.set(event.slice(0, this.buffer.length));
    if (event.length > this.buffer.length || checksum(event) !== 0) return;
    const length = this.perform();
    if (length > 0) this.reply(summedPacket([...this.buffer.subarray(0, length)]));
  }

  /** Gives how much of the buffer is the reply. */
  private perform(): number {
    const { buffer, isPic16 } = this;
    const [command, count] = buffer;
    const address = wordAt(buffer, 2) + (isPic16 ? 0 : buffer[4] << 16);
    const data = buffer.subarray(An851.HeaderSize);
    const put = (at: number, bytes: number[]): number => {
      buffer.set(bytes.slice(0, buffer.length - at), at);
      return at + bytes.length;
    };
    if (count === 0) this.reset();
    if (count === 0 || command > An851Command.WriteConfig || (isPic16 && NOT_ON_PIC16.includes(command)))
      return 0;
    if (command === An851Command.ReadVersion) return put(2, [isPic16 ? 3 : 9, 0]);
    if (command === An851Command.ReadEeprom) return put(An851.HeaderSize, this.readEeprom(address, count));
    if (command === An851Command.ReadFlash || command === An851Command.ReadConfig)
      return put(An851.HeaderSize, this.readFlash(address, count));

    if (command === An851Command.WriteFlash) this.writeFlash(address, count, An851.WriteBlock, data);
    if (command === An851Command.WriteEeprom) this.writeEeprom(address, count, data);
    if (command === An851Command.WriteConfig) this.writeConfig(address, count, data);
    if (command === An851Command.EraseFlash)
      for (let row = 0; row < count; row++) this.chip.erase(address + row * An851.EraseBlock);
    return 1;
  }
}
