import { type Command, InvalidArgumentError } from "commander";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { parseAddressList } from "../../base/address-list.js";
import { UsageError } from "../../base/errors.js";
import type { Profile } from "../../devices/profiles/profile.js";
import { loadBoard } from "../../build/resident/board-file.js";
import { DEFAULT_APP, parseSimulatedAddresses } from "../../sim/port.js";
import type { AppError } from "../../sim/app-errors.js";
import type { Bus } from "../../sim/bus.js";
import type { FirmwareFiles } from "../../sim/rp2040/firmware.js";
import type { Faults } from "../../sim/faults.js";
import type { SimulatedNode } from "../../sim/node.js";
import { serveBus } from "../../sim/serve.js";
import { DEFAULT_BOARD } from "../../build/resident/boards.js";
import { simulate } from "../../index-sim.js";
import { keepState } from "../../sim/state.js";
import { printable } from "../../base/text/format.js";
import type { LineSettings } from "../../bus/transport/line.js";
import { parseEndpoint } from "../../bus/transport/tcp.js";
import { checkOwnNodeOptions } from "../bootloader-options.js";
import { addNodeOptions, nodeContents, type NodeFlags } from "../node-options.js";
import { integer, interruption, parsing } from "../options.js";
import {
  addressesOf,
  addressTextOption,
  lineOf,
  openProfile,
  type ProfileFlags,
  profileOption,
  settingsOption,
  startingValues,
  startingValuesOption,
} from "../profile-options.js";
import { addBootloaderSimOptions, type BootloaderSimFlags, simulateBootloaders } from "../sim-bootloaders.js";

interface SimFlags
  extends
    Omit<NodeFlags, "board">,
    BootloaderSimFlags,
    FirmwareFiles,
    Partial<ProfileFlags>,
    Pick<Faults, "loss" | "corruption" | "truncation" | "strays"> {
  board?: string;
  address: number[];
  listen: { host: string; port: number };
  empty?: boolean;
  usb?: boolean;
}

type GivenFlags = Omit<SimFlags, "address"> & { address?: string };

function chance(text: string): number {
  const value = text.endsWith("%") ? Number(text.slice(0, -1)) / 100 : Number(text);
  if (value >= 0 && value <= 1) return value;
  throw new InvalidArgumentError("Expected a share of frames, such as 0.01 or 1%.");
}

interface Populated {
  bus: Bus;
  line: LineSettings;
  onConnect?(): void;
}

async function simulateBoards(flags: SimFlags, faults: Faults, profile?: Profile): Promise<Populated> {
  const { state, seed, firmware, bootRom, usb } = flags;
  const board = flags.board === undefined ? undefined : await loadBoard(flags.board);
  const options = await nodeContents(
    {
      ...flags,
      app: flags.app ?? (flags.empty || profile ? undefined : DEFAULT_APP),
    },
    board,
  );
  const prepared: number[] = [];
  const prepare = (node: SimulatedNode): void => {
    const { address } = node.installation;
    prepared.push(address);
    // Two simulators are two sites, and no permit may pass from one to the other.
    if (seed === undefined) node.serialNumber = randomBytes(8).toString("hex");
    node.onConsole = (text) => console.error(`${node.name}: ${printable(text)}`);
    if (state !== undefined) keepState(node, state, prepared.filter((each) => each === address).length);
  };
  const simulation = {
    ...options,
    board,
    firmware,
    bootRom,
    usb,
    addresses: flags.address,
    faults,
    seed,
    prepare,
    onAppError: (error: AppError) => console.error(printable(error.message)),
  };
  if (!profile) return simulate(simulation);
  return profile.simulate({
    ...simulation,
    line: lineOf(profile, flags),
    values: startingValues(profile, flags.set),
  });
}

/** Makes a bus of the kind of device that the flags name. */
async function populate(flags: GivenFlags, command: Command): Promise<Populated> {
  const { loss, corruption, truncation, strays, echo } = flags;
  const faults = { loss, corruption, truncation, strays, echo };
  if (flags.profile === undefined && (flags.option ?? flags.set))
    throw new UsageError("--option and --set need --profile");
  if (flags.usb && flags.firmware === undefined) throw new UsageError("--usb needs --firmware");
  if (flags.profile !== undefined) {
    if (flags.address !== undefined) checkOwnNodeOptions(command);
    const profile = await openProfile(flags.profile, flags.option);
    const forBoards = ["board", "state", "key", "firmware"].find(
      (name) => command.getOptionValueSource(name) === "cli",
    );
    if (forBoards && !profile.instrument)
      throw new UsageError(
        `--${forBoards} is for a stand-in on a simulated board, and ${profile.name} has none`,
      );
    return simulateBoards({ ...flags, address: addressesOf(profile, flags.address) }, faults, profile);
  }
  const parse = flags.protocol ? parseAddressList : parseSimulatedAddresses;
  const address = flags.address === undefined ? undefined : parse(flags.address);
  if (flags.protocol) return simulateBootloaders(command, flags.protocol, { ...flags, address }, faults);
  checkOwnNodeOptions(command);
  return simulateBoards({ ...flags, address: address as number[] }, faults);
}

async function run(flags: GivenFlags, command: Command): Promise<void> {
  const { bus, line, onConnect } = await populate(flags, command);
  bus.onViolation = ({ station, kind, detail }) => console.error(`${station}: ${kind}: ${detail}`);
  const served = await serveBus(bus, { ...flags.listen, line, onConnect });
  const signal = interruption();
  console.log(served.url);
  await once(signal, "abort");
  await served.close();
}

export function define(command: Command): void {
  command
    .addOption(addressTextOption())
    .requiredOption(
      "--listen <host:port>",
      "where to listen; port 0 picks a free one",
      parsing(parseEndpoint),
    )
    .option("--board <name>", `the board that the nodes are (default: ${DEFAULT_BOARD}, or the firmware's)`)
    .option(
      "--firmware <file>",
      "emulate Raspberry Pi Picos that run this Espruino or Kaluma: .uf2, .bin or .elf",
    )
    .option("--boot-rom <file>", "the RP2040's boot ROM, which --firmware needs")
    .option("--usb", "leave USB plugged into the emulated boards, and show their consoles")
    .option("--state <folder>", "keep each node's flash there across restarts")
    .option("--empty", "start without the example app")
    .addOption(profileOption().conflicts(["app", "empty", "protocol"]))
    .addOption(settingsOption())
    .addOption(startingValuesOption());
  addBootloaderSimOptions(addNodeOptions(command))
    .optionsGroup("Faults, as a share of the frames that each node hears:")
    .option("--loss <share>", "lost", chance)
    .option("--corruption <share>", "with a bit flipped", chance)
    .option("--truncation <share>", "cut short", chance)
    .option("--strays <share>", "with a stray 00 or FF beside them", chance)
    .option("--seed <number>", "decides which (default: 1)", integer(0, 2 ** 31))
    .action(run);
}
