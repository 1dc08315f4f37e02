import { loadImage } from "../build/image/load.js";
import type { AppImage } from "../build/image/image.js";
import { Master, type MasterOptions } from "../bus/master/master.js";
import type { NodeOptions } from "../build/resident/installation.js";
import { DEFAULT_BOARD, findBoard } from "../build/resident/boards.js";
import { prepareInstallation } from "../build/resident/prepare.js";
import { type LineSettings, lineSettings } from "../bus/transport/line.js";
import type { BuiltInMaps } from "../maps/instrument.js";
import { Bus } from "./bus.js";
import { BusTransport, type BusTransportOptions } from "./bus-transport.js";
import type { Faults } from "./faults.js";
import { type NodeKind, SimulatedNode } from "./node.js";
import type { FirmwareFiles } from "./rp2040/firmware.js";

export interface SimulatedNodeOptions extends Partial<Omit<NodeOptions, "address" | "app">>, FirmwareFiles {
  /** An image, or the path of an image or of an app's source. */
  app?: AppImage | string;
  faults?: Faults;
  /** With `firmware`: USB stays plugged in, so that `onConsole` hears the board. Espruino then never sleeps. */
  usb?: boolean;
  /** Runs for each node once it is installed, before it starts. */
  prepare?(node: SimulatedNode): void;
}

export interface SimulationOptions extends SimulatedNodeOptions {
  addresses: readonly number[];
  /** Decides every random fault. */
  seed?: number;
}

const model: NodeKind = {
  board: DEFAULT_BOARD,
  create: (bus, installation) => new SimulatedNode(bus, installation),
  awaitStart: ({ clock }, nodes) =>
    clock.advance(Math.max(0, ...nodes.map(({ machine }) => (machine?.loop.time ?? 0) - clock.now()))),
};

/** A bus of simulated boards, on a virtual clock that runs whenever a master waits. */
export class Simulation {
  readonly bus: Bus;
  readonly line: LineSettings;
  readonly nodes: SimulatedNode[] = [];

  /** `maps` are what an app's source can import as `map:NAME`. */
  constructor(
    line?: Partial<LineSettings>,
    seed?: number,
    private readonly maps?: BuiltInMaps,
  ) {
    this.bus = new Bus(seed);
    this.line = lineSettings(line);
  }

  /** Installs nodes, and returns once they have started. */
  async addNodes(addresses: readonly number[], options: SimulatedNodeOptions = {}): Promise<SimulatedNode[]> {
    const isEmulated = (options.firmware ?? options.bootRom) !== undefined;
    // Loading the emulator takes time that only its users should spend.
    const kind = isEmulated ? (await import("./rp2040/emulation.js")).emulation(options) : model;
    const board = findBoard(options.board ?? kind.board);
    const app =
      typeof options.app === "string" ? await loadImage(options.app, options, this.maps) : options.app;
    const uart = options.uart ?? Object.keys(board.uarts)[0];
    const added: SimulatedNode[] = [];
    for (const address of addresses) {
      const installation = await prepareInstallation({
        line: this.line,
        ...options,
        board,
        uart,
        app,
        address,
      });
      const node = kind.create(this.bus, installation);
      node.faults = options.faults;
      options.prepare?.(node);
      added.push(node);
    }
    for (const node of added) node.powerOn();
    kind.awaitStart(this.bus, added);
    this.nodes.push(...added);
    return added;
  }

  /** The node that was installed with this address. */
  node(address: number): SimulatedNode {
    const node = this.nodes.find(({ installation }) => installation.address === address);
    if (!node) throw new RangeError(`no simulated node was installed at address ${address}`);
    return node;
  }

  /** A new adapter on the bus. */
  connect(options?: BusTransportOptions): BusTransport {
    return new BusTransport(this.bus, this.line, options);
  }

  /** A new master on the bus. */
  master(options?: MasterOptions & BusTransportOptions): Master {
    return new Master(this.connect(options), options);
  }

  /** Lets `ms` of simulated time pass at once. */
  advance(ms: number): void {
    this.bus.clock.advance(ms);
  }
}

/** Starts a simulated bus with a node at each address. */
export async function simulate(
  options: SimulationOptions,
  simulation = new Simulation(options.line, options.seed),
): Promise<Simulation> {
  await simulation.addNodes(options.addresses, { ...options, line: simulation.line });
  return simulation;
}
