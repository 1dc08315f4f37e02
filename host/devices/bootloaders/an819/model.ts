import { wordAt } from "../part.js";
import { An819Command, An819Decoder, type An819Packet, BOOT_RAM, encodeAn819 } from "./protocol.js";
import { sizeOf } from "../../../base/hex/ranges.js";
import { type DeviceState, SerialDevice } from "../model/device.js";

const VERSION = 1;
const ERASE_MS = 2000;
const MS_PER_BYTE = 0.02;
/** Four bytes of address and a count. A write has a flag after them. */
const HEADER_SIZE = 5;
const enum Result {
  Success,
  Failure,
}

export class SimulatedAn819 extends SerialDevice {
  /** The programmer routine. It is not run: any contents but none count as a routine that works. */
  readonly bootRam = new Uint8Array(sizeOf([BOOT_RAM]));
  /** False is a board whose memory the bootloader's own routine cannot program. */
  hasSuitableRoutine = true;
  private readonly decoder = new An819Decoder();

  /** It looks at its pin alone, so it starts even half an application. Blank memory leads back to it. */
  protected start(isCalled: boolean): DeviceState {
    const [app] = this.layout.app;
    this.bootRam.fill(0xff);
    if (this.hasSuitableRoutine) this.bootRam[0] = 0;
    return isCalled || this.chip.isBlank(app.start, sizeOf([app])) ? "bootloader" : "application";
  }

  protected take(byte: number): void {
    const request = this.state === "bootloader" && this.decoder.push(byte);
    if (!request) return;
    const isOfBootRam = request.code > An819Command.OfBootRam;
    const code = request.code - (isOfBootRam ? An819Command.OfBootRam : 0);
    if (code > An819Command.Erase) return;
    this.reply(encodeAn819({ code: An819Command.Acknowledge, data: [request.code] }));
    this.reply(encodeAn819({ code, data: this.perform({ code, data: request.data }, isOfBootRam) }));
  }

  private perform({ code, data }: An819Packet, isOfBootRam: boolean): number[] {
    if (code === An819Command.ReadVersion) return [VERSION];
    if (code === An819Command.Erase) return [this.erase(isOfBootRam)];
    const [address, count] = [wordAt(data, 0) + wordAt(data, 2) * 0x10000, data[HEADER_SIZE - 1] ?? 0];
    const inRam =
      address < BOOT_RAM.start
        ? new Uint8Array()
        : this.bootRam.subarray(address - BOOT_RAM.start).subarray(0, count);
    if (code === An819Command.Read)
      return [...data.slice(0, HEADER_SIZE), ...(isOfBootRam ? inRam : this.chip.read(address, count))];
    const bytes = Uint8Array.from(data.slice(HEADER_SIZE + 1, HEADER_SIZE + 1 + count));
    if (!isOfBootRam)
      return [this.hasRoutine() && this.chip.write(address, bytes, count * MS_PER_BYTE) ? bytes.length : 0];
    inRam.set(bytes.subarray(0, inRam.length));
    return [inRam.length];
  }

  private erase(isOfBootRam: boolean): Result {
    if (isOfBootRam) this.bootRam.fill(0xff);
    else if (this.hasRoutine()) this.chip.eraseAll(this.layout.app, ERASE_MS);
    else return Result.Failure;
    return Result.Success;
  }

  private hasRoutine(): boolean {
    return this.bootRam.some((byte) => byte !== 0xff);
  }
}
