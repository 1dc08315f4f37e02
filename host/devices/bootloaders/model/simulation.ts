import { fit } from "../fit.js";
import type { Part } from "../part.js";
import { partNamed, type ProtocolName } from "../parts.js";
import { findProtocol, lineFor } from "../protocols.js";
import { UsageError } from "../../../base/errors.js";
import type { SparseImage } from "../../../base/hex/image.js";
import type { LineSettings } from "../../../bus/transport/line.js";
import type { Transport } from "../../../bus/transport/transport.js";
import { Bus } from "../../../sim/bus.js";
import { BusTransport, type BusTransportOptions } from "../../../sim/bus-transport.js";
import type { Faults } from "../../../sim/faults.js";
import { I2cBridge, SimulatedAn1302 } from "../an1302/model.js";
import { SimulatedAn1310 } from "../an1310/model.js";
import { SimulatedAn819 } from "../an819/model.js";
import { SimulatedAn851 } from "../an851/model.js";
import type { DeviceSetup, SimulatedDevice } from "./device.js";
import { SimulatedHcs08 } from "../hcs08/model.js";

const MODELS: Readonly<Record<ProtocolName, new (setup: DeviceSetup) => SimulatedDevice>> = {
  hcs08: SimulatedHcs08,
  an1310: SimulatedAn1310,
  an851: SimulatedAn851,
  an819: SimulatedAn819,
  an1302: SimulatedAn1302,
};

export interface BootloaderSimulationOptions {
  /** One device, at address 1, unless given. */
  addresses?: readonly number[];
  /** The part that the protocol's note works with, unless given. */
  part?: Part;
  /** What the devices hold at first, config words and boot block included. They are blank without it. */
  image?: SparseImage;
  line?: Partial<LineSettings>;
  faults?: Faults;
  /** Decides every random fault. */
  seed?: number;
  /** Runs for each device before it starts. */
  prepare?(device: SimulatedDevice): void;
}

/** Devices with a vendor's bootloader, on a virtual clock that runs whenever the host waits. */
export class BootloaderSimulation {
  readonly bus: Bus;
  readonly line: LineSettings;
  readonly devices: readonly SimulatedDevice[];

  constructor(name: ProtocolName, options: BootloaderSimulationOptions = {}) {
    const { addresses = [1], image, faults } = options;
    const protocol = findProtocol(name, options.part);
    if (addresses.length > 1 && !protocol.hasAddresses)
      throw new UsageError(`${name} has no addresses, so a line has one device`);
    const layout = protocol.layout(options.part ?? (partNamed(protocol.example) as Part));
    const contents = image?.overlaid(fit(layout, image, { configWords: true }).image);
    const bus = (this.bus = new Bus(options.seed));
    const line = (this.line = lineFor(protocol, options.line));
    this.devices = addresses.map((address) => new MODELS[name]({ bus, line, address, layout, faults }));
    const onI2c = this.devices.filter((device) => device instanceof SimulatedAn1302);
    if (onI2c.length > 0) new I2cBridge(bus, line, onI2c, faults && { ...faults, echo: false });
    for (const device of this.devices) {
      if (contents) device.chip.load(contents);
      options.prepare?.(device);
      device.reset();
    }
  }

  /** A new adapter on the line, with break and RTS. */
  connect(options?: BusTransportOptions): BusTransport & Transport {
    const setSignals: Transport["setSignals"] = async (signals) =>
      this.devices.forEach((device) => device.setSignals?.(signals));
    return Object.assign(new BusTransport(this.bus, this.line, options), { setSignals });
  }

  /** Gives power back to devices that lost it, and takes to its bootloader each that no command can. */
  callBootloaders(): void {
    for (const device of this.devices) {
      if (device.state === "off") device.reset();
      device.callBootloader();
    }
  }
}
