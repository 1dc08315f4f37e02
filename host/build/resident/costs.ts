// What a resident's work costs, in instructions. The simulator takes its processing times from here, and the
// installer the figures that a node gives the flasher to pace itself by.
import type { Board } from "../../../boards/board.js";
import { Update } from "../../../lib/update/protocol.js";

/** A cost of `fixed + perByte * bytes`. */
export interface Linear {
  fixed: number;
  perByte: number;
}

export interface Costs {
  /** Taking one chunk from the engine's queue into the frame buffer. */
  chunk: Linear;
  /** Finding a frame's end and checking its CRC, whoever it is for. */
  frame: Linear;
  /** Serving a frame for this node, by the request's length. Flash time is extra. */
  serve: Linear;
  /** What an update command other than W costs beyond that: I, K and M, which every node is asked, and the others. */
  command: number;
  rareCommand: number;
  /** Making and sending a reply, by its length. */
  reply: Linear;
  /** From the last chunk of a full write frame to the start of its flash write: a part of `chunk`, `frame` and `serve`. */
  untilWrite: number;
  /** One call of a timer's function. */
  timer: number;
  /** One call into the engine while driver-enable is high, or one turn of a loop in an app. */
  step: number;
  /** One read of flash, with the code round it. */
  flashRead: number;
  crc32PerByte: number;
  sha256PerByte: number;
  /** Making the constants of the SHA-256 kernel, at each start of a keyed board that needs it. */
  sha256SetUp: number;
  /** From a restart until the resident listens, flash reads and checksums aside. */
  boot: number;
  /** Parsing an app, per byte of its code. */
  parsePerByte: number;
}

const CYCLES_PER_INSTRUCTION = 1.5;

// Fitted to `npm run bench -- instructions`. The last four are estimates from the work involved.
const thumb: Costs = {
  chunk: { fixed: 36_000, perByte: 30 },
  frame: { fixed: 62_000, perByte: 20 },
  serve: { fixed: 92_000, perByte: 0 },
  command: 110_000,
  rareCommand: 450_000,
  reply: { fixed: 62_000, perByte: 140 },
  untilWrite: 93_000,
  timer: 25_000,
  step: 5_500,
  boot: 11_500_000,
  sha256SetUp: 24_500_000,
  sha256PerByte: 300,
  flashRead: 40_000,
  crc32PerByte: 34,
  parsePerByte: 150,
};

const portable: Costs = {
  ...thumb,
  chunk: { fixed: 108_000, perByte: 210 },
  frame: { fixed: 470_000, perByte: 9_200 },
  serve: { fixed: 520_000, perByte: 0 },
  reply: { fixed: 62_000, perByte: 13_000 },
  untilWrite: 2_400_000,
  crc32PerByte: 195,
};

// Fitted to `npm run bench -- chips`, which runs Kaluma 1.2.1 on the emulated RP2040. Parsing, timers and the cost of a
// step are estimates: twice the x86-64 instructions that Callgrind counts in its Linux target.
const jerryscript: Costs = {
  chunk: { fixed: 110_000, perByte: 20 },
  frame: { fixed: 50_000, perByte: 4_500 },
  serve: { fixed: 120_000, perByte: 0 },
  command: 100_000,
  rareCommand: 600_000,
  reply: { fixed: 50_000, perByte: 5_700 },
  untilWrite: 1_280_000,
  timer: 24_000,
  step: 9_000,
  boot: 50_000_000,
  sha256SetUp: 10_000_000,
  sha256PerByte: 77_000,
  flashRead: 22_000,
  crc32PerByte: 4_000,
  parsePerByte: 2_400,
};

/** The SHA-256 kernel is called from JavaScript for each block. Fitted to the emulated RP2040. */
const thumbWithoutSha256: Costs = { ...thumb, sha256PerByte: 1_400 };

export function costsOf(board: Board): Costs {
  if (board.engine !== "espruino") return jerryscript;
  if (board.kernel !== "thumb") return portable;
  return board.sha256 ? thumb : thumbWithoutSha256;
}

export function costOf({ fixed, perByte }: Linear, bytes: number): number {
  return fixed + perByte * bytes;
}

export function instructionsToMs(board: Board, instructions: number): number {
  return (instructions * (board.cyclesPerInstruction ?? CYCLES_PER_INSTRUCTION)) / (board.clockMHz * 1000);
}

/** Milliseconds from the end of a full write frame until the board has it in flash. */
export function blockMs(board: Board): number {
  const costs = costsOf(board);
  // The frame's last bytes may wait behind the chunk being handled and one more.
  const work = 2 * costOf(costs.chunk, 16) + costs.untilWrite;
  const { writeAlignment, wordWriteUs } = board.flash;
  // Where flash is programmed in whole pages, a block lies across two.
  const written = Math.max(Update.BlockSize, 2 * writeAlignment);
  return instructionsToMs(board, work) + (written / 4) * (wordWriteUs / 1000) + (board.serial.pollMs ?? 0);
}

/** Milliseconds to check one KiB of an image, and to parse it at a start. */
export function checkMsPerKiB(board: Board, keyed: boolean): number {
  const costs = costsOf(board);
  return instructionsToMs(
    board,
    1024 * (costs.crc32PerByte + Math.max(keyed ? costs.sha256PerByte : 0, costs.parsePerByte)),
  );
}

/** Milliseconds from a restart until the board listens again, its image's share aside. */
export function restartMs(board: Board, keyed: boolean): number {
  const costs = costsOf(board);
  return instructionsToMs(
    board,
    costs.boot + 40 * costs.flashRead + (keyed && !board.sha256 ? costs.sha256SetUp : 0),
  );
}
