// The highest common rate at which a node has dealt with a neighbour's frame before the next has arrived.
import { boards } from "../../boards/index.js";
import { instructionsToMs } from "../../host/build/resident/costs.js";
import { frameGapMs } from "../../lib/modbus/timing.js";

const RATES = [921600, 460800, 230400, 115200, 57600, 38400, 19200, 9600, 4800, 2400, 1200];

function highestRate(board, instructions, characters) {
  const busyMs = instructionsToMs(board, instructions);
  return RATES.find((baud) => (characters * 11000) / baud + frameGapMs(baud) >= busyMs);
}

/** Each argument has the counts of both builds, by job. */
export function rates(inRtu, inAscii) {
  const [short, long] = ["a neighbour's 8 bytes", "a neighbour's 256 bytes, by 32"];
  const row = (board) => {
    const [counts, ascii] = [inRtu, inAscii].map(
      (builds) => builds[board.kernel === "thumb" ? "thumb" : "portable"],
    );
    return {
      "8-byte frames": highestRate(board, counts[short], 8),
      "256-byte frames": highestRate(board, counts[long], 256),
      ASCII: Math.min(highestRate(board, ascii[short], 17) ?? 0, highestRate(board, ascii[long], 513) ?? 0),
    };
  };
  const measured = boards.filter(
    // What limits a polled UART is measured on the emulated chip.
    ({ engine, engineBoard, serial }) => engine === "espruino" && engineBoard !== "LINUX" && !serial.pollMs,
  );
  return Object.fromEntries(measured.map((board) => [board.name, row(board)]));
}
