import { BusError, messageOf } from "../base/errors.js";
import { loadImage } from "../build/image/load.js";
import type { AppImage } from "../build/image/image.js";
import { Master, type MasterOptions } from "../bus/master/master.js";
import type { NodeOptions } from "../build/resident/installation.js";
import { DEFAULT_BOARD, findBoard } from "../build/resident/boards.js";
import { prepareInstallation } from "../build/resident/prepare.js";
import { type LineSettings, lineSettings } from "../bus/transport/line.js";
import type { BuiltInMaps } from "../maps/instrument.js";
import type { AppError } from "./app-errors.js";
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
  /**
   * Is told of each error that an app does not catch. Without it, an error of `app` itself is thrown to the caller: by
   * `simulate` if the app cannot start, and later by `advance` or by a request of `master`.
   */
  onAppError?(error: AppError): void;
}

export interface SimulationOptions extends SimulatedNodeOptions {
  /** A node for each. They may repeat, and 0 is a node without an address. */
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
  /** The first error that the caller has not been told of. */
  private unreported: AppError | undefined;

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
      typeof options.app === "string"
        ? await loadImage(
            options.app,
            { ...options, board: options.board || isEmulated ? board : undefined },
            this.maps,
          )
        : options.app;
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
      node.firstApp = app;
      node.faults = options.faults;
      node.onAppError = (error, isInstalledApp) => {
        if (options.onAppError) options.onAppError(error);
        // An image that is neither built nor loaded from a file was put together to test the resident with.
        else if (isInstalledApp && app && "files" in app) this.unreported ??= error;
      };
      options.prepare?.(node);
      added.push(node);
    }
    for (const node of added) node.powerOn();
    kind.awaitStart(this.bus, added);
    this.nodes.push(...added);
    this.throwUnreported();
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
    const master = new Master(this.connect(options), options);
    const request = master.request.bind(master);
    master.request = async (address, pdu, ...rest) => {
      // An update is how a failing app is replaced.
      if (this.nodes.some(({ installation }) => installation.updateFunction === pdu[0]))
        return request(address, pdu, ...rest);
      const reply = await request(address, pdu, ...rest).catch((error: unknown) => {
        throw this.explained(error);
      });
      this.throwUnreported();
      return reply;
    };
    return master;
  }

  /** Lets `ms` of simulated time pass at once. */
  advance(ms: number): void {
    this.bus.clock.advance(ms);
    this.throwUnreported();
  }

  private takeUnreported(): AppError | undefined {
    const { unreported } = this;
    this.unreported = undefined;
    return unreported;
  }

  private throwUnreported(): void {
    const error = this.takeUnreported();
    if (error) throw error;
  }

  /** A hook that throws is still exception 4 to a master, and keeps that error's class and code. */
  private explained(error: unknown): unknown {
    const cause = error instanceof BusError ? this.takeUnreported() : undefined;
    return cause
      ? Object.assign(error as BusError, { cause, message: `${messageOf(error)}: ${cause.message}` })
      : error;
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
