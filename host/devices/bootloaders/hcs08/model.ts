import { Exception } from "../../../../lib/modbus/protocol.js";
import { frameGapMs } from "../../../../lib/modbus/timing.js";
import { BaseCommand, getNumber, UpdateAt } from "../../../../lib/update/frame.js";
import { addressBytesOf, Hcs08, isConstantAt } from "./protocol.js";
import type { Range } from "../../../base/hex/ranges.js";
import { characterMs } from "../../../bus/transport/line.js";
import { type DeviceState, SerialDevice } from "../model/device.js";

const MS_PER_BYTE = 0.045;

export class SimulatedHcs08 extends SerialDevice {
  override readonly duplex = false;
  private readonly entry = this.layout.entry as Range;
  private frame: number[] = [];
  private lastHeard = -Infinity;
  private isVerifying = false;

  /** Its application obeys B and V. */
  override callBootloader(): void {}

  protected start(isCalled: boolean): DeviceState {
    this.isVerifying = false;
    return isCalled || this.chip.isBlank(this.entry.start, 1) ? "bootloader" : "application";
  }

  protected take(byte: number): void {
    const now = this.bus.clock.now();
    if (now - this.lastHeard - characterMs(this.line) > frameGapMs(this.line.baud) / 2) this.frame = [];
    this.lastHeard = now;
    const { frame } = this;
    frame.push(byte);
    const end = UpdateAt.Letter + frame[UpdateAt.Length];
    if (
      frame.length !== end + Hcs08.ConstantSize ||
      frame[1] !== Hcs08.Function ||
      !isConstantAt(frame, end, Hcs08.Constant)
    )
      return;
    // TCP can close the gap after a command that has no reply.
    this.frame = [];
    if (frame[0] === this.address)
      this.obey(frame[UpdateAt.Letter], frame.slice(UpdateAt.Arguments, end), frame.slice(end));
  }

  private obey(letter: number, args: number[], constant: number[]): void {
    if (args.length === 0 && (letter === BaseCommand.Begin || letter === BaseCommand.VerifyOnly)) {
      this.state = "bootloader";
      this.isVerifying = letter === BaseCommand.VerifyOnly;
      if (!this.isVerifying) this.chip.erase(this.entry.start);
    } else if (args.length === 0 && this.state === "bootloader" && letter === BaseCommand.Go) {
      this.reset();
    } else if (this.state === "bootloader") {
      const data = this.perform(letter, args);
      const pdu = data ? [Hcs08.Function, data.length, ...data] : [Hcs08.Failed, Exception.DeviceFailure];
      this.reply([this.address, ...pdu, ...constant], frameGapMs(this.line.baud));
    }
  }

  /** Gives the data of the reply, or undefined for a failure. */
  private perform(letter: number, args: number[]): (Iterable<number> & { length: number }) | undefined {
    if (letter === BaseCommand.Identify) return new TextEncoder().encode(`${this.part.name}\0`);
    const size = addressBytesOf(this.part);
    const [address, count, data] = [
      getNumber(args, 0, size),
      args[size],
      Uint8Array.from(args.slice(size + 1)),
    ];
    if (letter === BaseCommand.Read && args.length === size + 1) return this.chip.read(address, count);
    if (this.isVerifying) return undefined;
    if (letter === BaseCommand.Erase && args.length === size)
      return this.chip.erase(address) ? [] : undefined;
    if (letter !== BaseCommand.Write || count === 0 || count !== data.length) return undefined;
    return this.chip.write(address, data, count * MS_PER_BYTE) ? [] : undefined;
  }
}
