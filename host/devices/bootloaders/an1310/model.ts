import { CrcInitial } from "../../../../lib/crc/crc.js";
import { xmodemCrcBitwise } from "../../../../lib/crc/xmodem.js";
import { hasConfigInFlash, littleEndian, wordAt } from "../part.js";
import { An1310Command, checkedPayload, FAMILY_IDS, withCrc } from "./protocol.js";
import { Control, stuff, Unstuffer } from "../stuffing.js";
import type { Range } from "../../../base/hex/ranges.js";
import type { Signals } from "../../../bus/transport/transport.js";
import { type DeviceState, PicDevice } from "../model/device.js";

const VERSION = [1, 5];
const PIC16_BUFFER = 90;
/** After the command and four bytes of address. */
const COUNT_AT = 5;

export class SimulatedAn1310 extends PicDevice {
  private readonly entry = this.layout.entry as Range;
  private phase: "measuring" | "waiting" | "receiving" = "measuring";
  private unstuffer = new Unstuffer();
  private signals: Signals = {};

  /** RTS holds it in reset. */
  override setSignals(signals: Signals): void {
    const wasHeld = this.signals.rts;
    this.signals = { ...this.signals, ...signals };
    if (this.signals.rts) this.state = "off";
    else if (wasHeld) this.reset(this.signals.break);
  }

  protected start(isCalled: boolean): DeviceState {
    const { boot } = this.layout;
    this.phase = "measuring";
    // Erased words do nothing, so a reset runs through blank flash into the bootloader's own entry.
    if (boot.start > 0 && this.chip.isBlank(0, boot.start)) return "bootloader";
    if (boot.start > 0 && !this.jumpsToBreakTest()) return "astray";
    return isCalled || !this.hasEntry() ? "bootloader" : "application";
  }

  protected take(byte: number): void {
    if (this.state !== "bootloader") return;
    if (this.phase === "measuring" || (this.phase === "waiting" && byte !== Control.Stx)) {
      this.phase = this.phase === "measuring" && byte === Control.Stx ? "waiting" : "measuring";
      this.unstuffer = new Unstuffer();
      return;
    }
    const event = this.unstuffer.push(byte);
    if (event === "start") {
      this.phase = "receiving";
      this.bus.transmit(this, Uint8Array.of(Control.Stx));
    } else if (event) {
      this.phase = "measuring";
      const fits = event.length <= (this.part.family === "pic16" ? PIC16_BUFFER : (this.part.ram ?? 256));
      const request = fits ? checkedPayload(event) : undefined;
      const reply = request && this.perform(request);
      if (!reply) return;
      this.phase = "waiting";
      this.reply([...stuff(reply), Control.Etx]);
    }
  }

  /** Decodes the instructions at 0: GOTO on a PIC18; MOVLW, MOVWF PCLATH and GOTO on a PIC16. */
  private jumpsToBreakTest(): boolean {
    const [first, second, third] = [0, 2, 4].map((address) => wordAt(this.chip.read(address, 2), 0));
    const { start } = this.layout.boot;
    if (this.part.family === "pic18")
      return (
        first >> 8 === 0xef &&
        second >> 12 === 0xf &&
        2 * ((first & 0xff) | ((second & 0xfff) << 8)) === start + 2
      );
    return (
      first >> 8 === 0x30 &&
      second === 0x8a &&
      third >> 11 === 5 &&
      (((first & 0x78) << 8) | (third & 0x7ff)) === start / 2 + 3
    );
  }

  /** Gives the contents of the reply, if there is one. */
  private perform(request: number[]): number[] | undefined {
    const { part } = this;
    const [command] = request;
    const address = wordAt(request, 1) + (request[3] << 16);
    // A count is used before it is tested, so 0 is the most.
    const [count, longCount] = [request[COUNT_AT] || 0x100, wordAt(request, COUNT_AT) || 0x10000];
    const data = request.slice(COUNT_AT + 1);
    if (command === An1310Command.Information) return withCrc(this.information());
    if (command === An1310Command.ReadFlash) return withCrc(this.readFlash(address, longCount));
    if (command === An1310Command.ReadCrcs) return this.crcs(address, longCount);
    if (command === An1310Command.ReadEeprom && part.eeprom)
      return withCrc(this.readEeprom(address, longCount));
    if (command === An1310Command.Run) this.run();
    if (command >= An1310Command.Run) return undefined;

    if (command === An1310Command.WriteFlash) this.writeFlash(address, count, part.writeBlock, data);
    if (command === An1310Command.WriteEeprom && part.eeprom)
      this.writeEeprom(address, longCount, data.slice(1));
    if (command === An1310Command.WriteConfig && part.family === "pic18" && !hasConfigInFlash(part))
      this.writeConfig(address, count, data);
    if (command === An1310Command.EraseFlash && !part.erasesOnWrite)
      for (let block = 0; block < count; block++)
        this.chip.erase(address * this.scale - block * part.eraseBlock);
    return withCrc([command]);
  }

  /** It jumps to the entry without looking. Below the boot block, a blank one leads back into the bootloader. */
  private run(): void {
    if (this.hasEntry() || this.layout.boot.start === 0) this.state = "application";
  }

  private hasEntry(): boolean {
    return !this.chip.isBlank(this.entry.start, this.entry.end - this.entry.start);
  }

  private information(): number[] {
    const { family, erasesOnWrite, deviceId = 0 } = this.part;
    const [start, end] = [this.layout.boot.start / this.scale, this.layout.boot.end / this.scale];
    const kind =
      family === "pic16" ? [erasesOnWrite ? 0 : 1, FAMILY_IDS.pic16] : [0xff, 0x80 | FAMILY_IDS.pic18];
    const id = family === "pic16" ? littleEndian(deviceId >> 5, 2) : [];
    return [...littleEndian(end - start, 2), ...VERSION, ...kind, ...littleEndian(start, 4), ...id];
  }

  private crcs(address: number, blocks: number): number[] {
    const { eraseBlock } = this.part;
    const reply: number[] = [];
    for (let start = address * this.scale, crc: number = CrcInitial.Xmodem; reply.length < 2 * blocks;) {
      const size = eraseBlock - (start % eraseBlock);
      crc = xmodemCrcBitwise(crc, this.chip.read(start, size), 0, size);
      reply.push(...littleEndian(crc, 2));
      start += size;
    }
    return reply;
  }
}
