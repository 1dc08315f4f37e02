// `sim --protocol`: devices with a vendor's bootloader.
import type { Command } from "commander";
import type { ProtocolName } from "../devices/bootloaders/parts.js";
import type { SimulatedDevice } from "../devices/bootloaders/model/device.js";
import { BootloaderSimulation } from "../devices/bootloaders/model/simulation.js";
import { keepDeviceState } from "../devices/bootloaders/model/state.js";
import type { Faults } from "../sim/faults.js";
import { addProtocolOptions, type ProtocolFlags, targetOf } from "./bootloader-options.js";
import { loadMergedImage } from "./bootloader-run.js";
import { integer } from "./options.js";

export interface BootloaderSimFlags extends ProtocolFlags {
  app?: string;
  state?: string;
  seed?: number;
  powerCut?: number;
}

export function addBootloaderSimOptions(command: Command): Command {
  return addProtocolOptions(command).option(
    "--power-cut <count>",
    "lose power in the middle of this erase or write, counted from 1, until the next connection",
    integer(1, 2 ** 31),
  );
}

export function simulateBootloaders(
  command: Command,
  protocol: ProtocolName,
  flags: BootloaderSimFlags,
  faults: Faults,
): Pick<BootloaderSimulation, "bus" | "line"> & { onConnect(): void } {
  const { state, seed, powerCut } = flags;
  const { line, addresses } = targetOf(command, protocol, flags);
  const image = flags.app === undefined ? undefined : loadMergedImage(flags.app).image;
  const prepare = (device: SimulatedDevice): void => {
    let operations = 0;
    if (state !== undefined) keepDeviceState(device, protocol, state);
    device.chip.cutPower = () => {
      if (++operations !== powerCut) return undefined;
      console.error(`${device.name}: the power failed`);
      return "torn";
    };
  };
  const simulation = new BootloaderSimulation(protocol, {
    addresses,
    part: flags.device,
    image,
    line,
    faults,
    seed,
    prepare,
  });
  // TCP carries no break, and there is no button to press.
  return { bus: simulation.bus, line, onConnect: () => simulation.callBootloaders() };
}
