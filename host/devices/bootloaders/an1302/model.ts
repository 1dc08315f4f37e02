import { getNumber } from "../../../../lib/update/frame.js";
import { wordAt } from "../part.js";
import { An1302, An1302Command, swapPairs } from "./protocol.js";
import { BRIDGE_VERSION } from "./i2c-bridge.js";
import { checksum, summedPacket, Unstuffer } from "../stuffing.js";
import { field } from "../../../nodes/flasher/commands.js";
import type { Range } from "../../../base/hex/ranges.js";
import type { LineSettings } from "../../../bus/transport/line.js";
import type { Bus, Station } from "../../../sim/bus.js";
import type { Faults } from "../../../sim/faults.js";
import { type DeviceState, SimulatedDevice } from "../model/device.js";

export class SimulatedAn1302 extends SimulatedDevice {
  private readonly buffer = new Uint8Array(this.part.writeBlock);
  /** A word address. */
  private pointer = 0;

  /** One I²C transfer to this device, as `I2cBus` has it. */
  transfer(write: Uint8Array, readLength: number): Uint8Array | undefined {
    if (this.state !== "bootloader") return undefined;
    const [command, data] = [write[0], write.subarray(1)];
    if (command === An1302Command.Pointer && data.length >= 2) this.pointer = getNumber(data, 0, 2);
    if (command === An1302Command.Download) this.buffer.set(data.subarray(0, this.buffer.length));
    const read = this.whilePowered(() => (readLength > 0 ? this.perform(command) : []));
    // Bytes that nobody drives read as ones.
    return read && new Uint8Array(readLength).map((_, index) => read[index] ?? 0xff);
  }

  protected start(isCalled: boolean): DeviceState {
    const flag = wordAt(this.chip.read((this.layout.entry as Range).start, 2), 0);
    return !isCalled && flag === An1302.Loaded ? "application" : "bootloader";
  }

  /** The commands that are reads. */
  private perform(command: number): ArrayLike<number> {
    const { writeBlock, eraseBlock } = this.part;
    if (command === An1302Command.Pointer) return field(2, this.pointer);
    if (command === An1302Command.Read)
      return swapPairs(this.chip.read(this.advance(An1302.ReadSize), An1302.ReadSize));
    if (command === An1302Command.Erase) this.chip.erase(this.advanceByBlock(eraseBlock));
    else if (command === An1302Command.Write)
      this.chip.write(this.advanceByBlock(writeBlock), swapPairs(this.buffer));
    else if (command === An1302Command.Jump) this.reset();
    else return [];
    return [0];
  }

  /** Gives the byte address that the pointer had. */
  private advance(bytes: number): number {
    const address = 2 * this.pointer;
    this.pointer = (this.pointer + bytes / 2) & 0xffff;
    return address;
  }

  private advanceByBlock(size: number): number {
    const address = this.advance(size);
    if (address % size)
      this.bus.report(this, "flash", `the pointer is not at a multiple of ${size / 2} words`);
    return address - (address % size);
  }
}

/** The far end of `bridgedI2c`: it is on a serial line, and is the master of the devices' bus. */
export class I2cBridge implements Station {
  readonly name = "the I²C bridge";
  readonly duplex = true;
  private readonly unstuffer = new Unstuffer();

  constructor(
    private readonly bus: Bus,
    readonly line: LineSettings,
    private readonly devices: readonly SimulatedAn1302[],
    public faults?: Faults,
  ) {
    bus.attach(this);
  }

  receive(byte: number): void {
    const packet = this.unstuffer.push(byte);
    if (!Array.isArray(packet) || packet.length < 4 || checksum(packet) !== 0 || packet[0] !== BRIDGE_VERSION)
      return;
    const [, address, readLength, ...write] = packet.slice(0, -1);
    const device = this.devices.find((each) => each.address === address);
    const read = device?.transfer(Uint8Array.from(write), readLength);
    const reply = summedPacket([BRIDGE_VERSION, read ? 1 : 0, ...(read ?? [])]);
    this.bus.transmit(this, Uint8Array.from(reply), this.bus.clock.now() + (device?.chip.busyMs ?? 0));
  }
}
