// The fake I²C devices of a node, as any engine's master reaches them.
import { UsageError } from "../../base/errors.js";

/** A fake I²C device. Each call is one transfer, without its address byte. */
export interface I2cDevice {
  write?(bytes: Uint8Array): void;
  /** Bytes that it leaves out are read as 0xFF. */
  read?(count: number): ArrayLike<number>;
}

/** One of the board's controllers, as the app has set it up. */
export interface I2cMaster {
  sda: string | undefined;
  bitrate: number;
  /** Lets bus time pass. */
  wait(ms: number): void;
}

interface Attached {
  address: number;
  sda: string | undefined;
  device: I2cDevice;
}

/** Eight bits and the acknowledge. */
const CLOCKS_PER_BYTE = 9;
const HIGHEST_ADDRESS = 0x7f;

const msFor = (count: number, { bitrate }: I2cMaster): number => (1000 * count * CLOCKS_PER_BYTE) / bitrate;

export class I2cBus {
  private readonly attached = new Set<Attached>();

  attach(address: number, device: I2cDevice, sda?: string): () => void {
    if (!Number.isInteger(address) || address < 0 || address > HIGHEST_ADDRESS)
      throw new UsageError(`an I²C address is a number from 0 to 0x7f, without the read bit, not ${address}`);
    for (const other of this.attached) {
      if (other.address === address && (!sda || !other.sda || other.sda === sda))
        throw new UsageError(`an I²C device is already attached at 0x${address.toString(16)}`);
    }
    const entry = { address, sda, device };
    this.attached.add(entry);
    return () => void this.attached.delete(entry);
  }

  /** False if no device acknowledges. */
  write(master: I2cMaster, address: number, bytes: Uint8Array): boolean {
    const device = this.start(master, address, bytes.length);
    device?.write?.(bytes.slice());
    return device !== undefined;
  }

  /** Undefined if no device acknowledges. */
  read(master: I2cMaster, address: number, count: number): Uint8Array | undefined {
    const device = this.start(master, address, count);
    if (!device) return undefined;
    const given = device.read?.(count) ?? [];
    return Uint8Array.from({ length: count }, (_, index) => given[index] ?? 0xff);
  }

  /** A transfer that is not acknowledged ends after its address. */
  private start(master: I2cMaster, address: number, count: number): I2cDevice | undefined {
    const found = [...this.attached].find(
      (each) => each.address === (address & HIGHEST_ADDRESS) && (!each.sda || each.sda === master.sda),
    );
    master.wait(msFor(found ? 1 + count : 1, master));
    return found?.device;
  }
}
