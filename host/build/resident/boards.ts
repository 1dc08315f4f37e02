import { type Board, boards } from "../../../boards/index.js";
import type { SerialConfig } from "../../../lib/resident/config.js";
import { UsageError } from "../../base/errors.js";
import { characterFormat, type LineSettings } from "../../bus/transport/line.js";

export const DEFAULT_BOARD = "joltjs";

export function findBoard(board: string | Board): Board {
  const found = typeof board === "string" ? boards.find(({ name }) => name === board) : board;
  if (found) return found;
  throw new UsageError(
    `there is no board "${board}"; choose from ${boards.map(({ name }) => name).join(", ")}`,
  );
}

/** Throws unless the board's UART can work with these settings. */
export function checkLine(board: Board, line: LineSettings): void {
  const { bauds, formats } = board.serial;
  if ("only" in bauds ? !bauds.only.includes(line.baud) : line.baud < bauds.min || line.baud > bauds.max) {
    const choice = "only" in bauds ? bauds.only.join(", ") : `${bauds.min} to ${bauds.max}`;
    throw new UsageError(`${board.name} cannot do ${line.baud} baud; it can do ${choice}`);
  }
  if (line.mode === "rtu" && line.dataBits !== 8) throw new UsageError("RTU mode needs 8 data bits");
  if (!formats.includes(characterFormat(line))) {
    throw new UsageError(
      `${board.name} cannot do ${characterFormat(line)} (${line.dataBits} data bits, parity ${line.parity}, ` +
        `${line.stopBits} stop bit${line.stopBits > 1 ? "s" : ""}); it can do ${formats.join(", ")}`,
    );
  }
}

export interface Wiring {
  /** The engine's name for the UART, or a device path on `espruino-linux`. */
  uart?: string;
  tx?: string;
  rx?: string;
  /** A pin, or `none` for a transceiver that switches by itself. */
  driverEnable?: string;
  /** Where the console is pinned, or `none`. */
  console?: string;
}

type ResolvedWiring = Pick<SerialConfig, keyof Wiring | "path">;

function choosePin(
  board: Board,
  role: string,
  given: string | undefined,
  able: readonly string[],
): string | undefined {
  if (given === undefined) return able[0];
  const choice = able.includes("any") ? board.pins : able;
  const pin = choice.find((name) => name.toUpperCase() === given.toUpperCase());
  const reserved = pin && !able.includes(pin) && board.reservedPins?.[pin];
  if (reserved && (!reserved.onlyRx || role.endsWith("RX"))) {
    throw new UsageError(
      `${board.name} cannot have ${role} on ${pin}, ${reserved.reason}; choose another pin, ` +
        "or name this one in a board file if your board differs",
    );
  }
  if (pin) return pin;
  throw new UsageError(
    `${board.name} cannot have ${role} on ${given}; it can on ${choice.join(", ") || "no pin"}`,
  );
}

/** Fills in the board's defaults, and refuses what it cannot do. */
export function resolveWiring(board: Board, wiring: Wiring): ResolvedWiring {
  const names = Object.keys(board.uarts);
  // A UART without pins is a device of the operating system.
  const isEspruino = board.engine === "espruino";
  const isDevice = isEspruino && board.uarts[names[0]].tx.length === 0;
  if (isDevice && !wiring.uart)
    throw new UsageError(`${board.name} needs --uart with the path of a serial device`);
  const uart = isDevice ? names[0] : (wiring.uart ?? names[0]);
  if (!names.includes(uart)) {
    throw new UsageError(`${board.name} has no UART "${uart}" for the bus; choose from ${names.join(", ")}`);
  }
  const tx = choosePin(board, `${uart} TX`, wiring.tx, board.uarts[uart].tx);
  const rx = choosePin(board, `${uart} RX`, wiring.rx, board.uarts[uart].rx);
  const wanted = wiring.driverEnable ?? board.driverEnable ?? "none";
  const able = [board.driverEnable ?? "any", "any"];
  const driverEnable = wanted === "none" ? undefined : choosePin(board, "driver-enable", wanted, able);
  const twice = [tx, rx, driverEnable].find((pin, index, pins) => pin && pins.indexOf(pin) !== index);
  if (twice) throw new UsageError(`pin ${twice} is given two jobs among TX, RX and driver-enable`);

  const console = wiring.console ?? board.console;
  // Only Espruino lets a program close the console.
  const consoles = [
    ...new Set([board.console, ...(board.otherConsoles ?? []), ...(isEspruino ? ["none"] : [])]),
  ];
  if (console === uart) throw new UsageError(`the console cannot be on ${uart}, which is the bus`);
  if (!consoles.includes(console)) {
    throw new UsageError(
      `${board.name} cannot have its console on "${console}"; choose from ${consoles.join(", ")}`,
    );
  }
  const path = isDevice ? wiring.uart : undefined;
  return { uart, path, tx, rx, driverEnable, console: console === "none" ? null : console };
}
