import { BusError } from "../../base/errors.js";
import type { SparseImage } from "../../base/hex/image.js";
import { isNodeFailure, NodeError } from "../../bus/master/errors.js";
import { DEFAULTS } from "../../bus/master/requester.js";
import type { I2cBus } from "../../bus/transport/i2c.js";
import type { Transport } from "../../bus/transport/transport.js";
import type { Bootloader, ConnectOptions, Protocol } from "./bootloader.js";
import {
  type DumpOptions,
  Job,
  type Observer,
  type JobResult,
  type VerifyOptions,
  type ProgramOptions,
} from "./job.js";
import { BootloaderLink, type BootloaderLinkOptions, NoReplyError, retrying } from "./link.js";
import type { ProtocolName } from "./parts.js";
import { Programmer } from "./programmer.js";
import { findProtocol } from "./protocols.js";

export interface BootloaderOptions extends BootloaderLinkOptions, ConnectOptions, Observer {
  /** Further attempts at each command. */
  retries?: number;
  /** False leaves the device in its bootloader. */
  run?: boolean;
}

export interface Report extends JobResult {
  address: number;
  part: string;
}

/** A device that has answered once is worth more patience than an address where there may be none. */
const RETRIES_ONCE_CONNECTED = 9;

function unfinished(error: unknown): unknown {
  if (!(error instanceof BusError)) return error;
  const message = `${error.message}; the work is unfinished, so run the command again`;
  return isNodeFailure(error) ? new NodeError(message) : new BusError(message);
}

/** Works on devices with a vendor's bootloader, one call at a time. A device that is alone on its line has any address. */
export class BootloaderClient {
  private readonly protocol: Protocol;
  private readonly port: BootloaderLink | I2cBus;

  constructor(
    port: Transport | I2cBus,
    protocol: ProtocolName,
    private readonly options: BootloaderOptions = {},
  ) {
    this.protocol = findProtocol(protocol, options.part);
    this.port = "transfer" in port ? port : new BootloaderLink(port, options);
  }

  flash(address: number, image: SparseImage, options: ProgramOptions = {}): Promise<Report> {
    return this.visit(address, (job) => job.flash(image, options));
  }

  /** Rejects with a `MismatchError` at the first difference. */
  verify(address: number, image: SparseImage, options: VerifyOptions = {}): Promise<Report> {
    return this.visit(address, (job) => job.verify(image, options));
  }

  dump(address: number, options: DumpOptions = {}): Promise<Report & { image: SparseImage }> {
    return this.visit(address, (job) => job.dump(options));
  }

  /** Erases the application, and with `eeprom` the EEPROM too. Config words stay. */
  erase(address: number, options: Pick<ProgramOptions, "dryRun" | "eeprom"> = {}): Promise<Report> {
    return this.visit(address, (job) => job.erase(options));
  }

  close(): Promise<void> {
    return this.port.close();
  }

  private async visit<Result extends JobResult>(
    address: number,
    work: (job: Job) => Promise<Result>,
  ): Promise<Result & Report> {
    const { run = true, retries = RETRIES_ONCE_CONNECTED, onLog } = this.options;
    const bootloader = await this.connect(address);
    const { name } = bootloader.layout.part;
    onLog?.(`connected to a ${name}`);
    const job = new Job(new Programmer(bootloader, 1 + retries), this.options);
    const outcome = await work(job).catch(async (error: unknown) => {
      if (job.hasChanged) throw unfinished(error);
      await this.release(async () => bootloader.run?.());
      throw error;
    });
    if (run && outcome.result !== "erased") {
      await retrying(1 + retries, async () => bootloader.run?.());
      if (!bootloader.run && outcome.result === "updated")
        outcome.notes.push("to start the application, reset the board without its bootloader pin");
    }
    return { address, part: name, ...outcome };
  }

  private async connect(address: number): Promise<Bootloader> {
    const { protocol, port, options } = this;
    options.signal?.throwIfAborted();
    try {
      return await retrying(1 + (options.retries ?? DEFAULTS.retries), () =>
        protocol.connect(port, address, options),
      );
    } catch (error) {
      await this.release(async () => protocol.release?.(port, address, options));
      throw error instanceof NoReplyError ? new NodeError(`${error.message}; ${protocol.advice}`) : error;
    }
  }

  /** Restarts a device that was only stopped, after a failure or a cancel. The first error is the one to tell. */
  private async release(restart: () => Promise<void>): Promise<void> {
    if (this.options.run === false) return;
    await (this.port instanceof BootloaderLink ? this.port.regardless(restart) : restart()).catch(
      () => undefined,
    );
  }
}
