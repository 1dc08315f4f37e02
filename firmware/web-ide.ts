// The slave as one Espruino module, without a bootloader. host/build/web-ide.ts puts it together.
/* eslint-disable multidrop/no-allocation -- all of it is set-up */
import { defineApp } from "../lib/app/app.js";
import type { App, AppDefinition, Node } from "../lib/app/definition.js";
import { Address } from "../lib/modbus/protocol.js";
import type { SerialConfig } from "../lib/resident/config.js";

/** Loads a slave, which then starts. */
type Boot = () => (config: SerialConfig, app: App) => void;
/** Whether it runs Thumb code, its `transmitTail`, its `silenceMs`, and the `transmitEnd` of each UART. */
type Traits = [boolean, number, number, Record<string, number[] | undefined>];

/** An app's tables and hooks, and how to reach the bus. A pin is a `Pin` or its name. */
interface Options extends AppDefinition {
  address: number;
  uart?: string | object;
  baud?: number;
  parity?: string;
  stopBits?: number;
  tx?: string;
  rx?: string;
  de?: string;
  path?: string;
  console?: string | null;
  echo?: boolean;
  silence?: number;
  thumb?: boolean;
}

/** In the order of `Parity`. */
const PARITIES = ["none", "odd", "even"];
const UNKNOWN_BOARD: Traits = [false, 2, 0, {}];
const MOST_UARTS = 6;

function nameOf(uart: string | object): string {
  if (typeof uart === "string" && global[uart]) return uart;
  for (let number = 1; number <= MOST_UARTS; number++) {
    const name = "Serial" + number;
    if (uart === global[name]) return name;
  }
  throw new Error("uart must be one of this board's, such as Serial1");
}

/** Where it is now, unless it is on a UART only for want of USB, or on the bus. */
function consoleBeside(uart: string): string | null {
  const current = (process.env as { CONSOLE?: string }).CONSOLE as string;
  if (current.indexOf("Serial") !== 0) return current;
  if (global.USB) return "USB";
  if (current !== uart) return current;
  return global.Bluetooth ? "Bluetooth" : null;
}

function createConfig(options: Options, traits: Traits): SerialConfig {
  const { address, silence = traits[2] } = options;
  const parity = PARITIES.indexOf(options.parity || "even");
  const uart = nameOf(options.uart || "Serial1");
  if (!(address >= 1 && address <= Address.Highest) || address !== (address | 0))
    throw new Error("address must be 1 to 247");
  if (parity < 0) throw new Error("parity must be none, even or odd");
  if (options.console === uart) throw new Error("the console cannot be on the bus");
  return {
    address,
    baud: options.baud || 19200,
    parity,
    dataBits: 8,
    stopBits: options.stopBits || 1,
    uart,
    path: options.path,
    tx: options.tx,
    rx: options.rx,
    // As text, because pin 0 counts as false.
    driverEnable: options.de === undefined ? undefined : String(options.de),
    console: options.console === undefined ? consoleBeside(uart) : options.console,
    transmitTail: traits[1],
    transmitEnd: traits[3][uart],
    silenceMs: silence,
    echoes: !!options.echo,
  };
}

/** Returns the module's `start`. `boards` is by `process.env.BOARD`. */
export default function createStart(
  thumb: Boot,
  portable: Boot,
  boards: Record<string, Traits | undefined>,
): (options: Options) => Node {
  return function (options) {
    const traits = boards[process.env.BOARD] || UNKNOWN_BOARD;
    const { thumb: isThumb = traits[0] } = options;
    const definition: AppDefinition = Object.create(options);
    let started: Node | undefined;
    definition.start = function (node) {
      started = node;
      if (options.start) options.start(node);
    };
    const config = createConfig(options, traits);
    // Letting go of the other one frees its code.
    thumb = portable = isThumb ? thumb : portable;
    thumb()(config, defineApp(definition));
    return started as Node;
  };
}
