// What a resident's work costs, in instructions. The simulator takes its processing times from here, and the
// installer the figures that a node gives the flasher to pace itself by.
import type { Board } from "../../../boards/board.js";
import { FrameSize } from "../../../lib/modbus/protocol.js";
import { Update } from "../../../lib/update/protocol.js";
import { characterMs, type LineSettings } from "../../bus/transport/line.js";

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
  /** What an update command other than W costs beyond that: I and M, which only read, and the others. */
  command: number;
  rareCommand: number;
  /** Making and sending a reply, by its length. */
  reply: Linear;
  /** From the last chunk of a full write frame to the start of its flash write: a part of `chunk`, `frame` and `serve`. */
  untilWrite: number;
  /** In ASCII mode, for each character. */
  ascii: { received: number; sent: number };
  /** One call of a timer's function. */
  timer: number;
  /** One call into the engine while driver-enable is high, or one turn of a loop in an app. */
  step: number;
  /** One read of flash, with the code round it. */
  flashRead: number;
  crc32PerByte: number;
  sha256PerByte: number;
  /** Making the constants of SHA-256, at each start of a keyed board. */
  sha256SetUp: number;
  /** From a restart until the resident listens, flash reads and checksums aside. */
  boot: number;
  /** What the stub adds to that. */
  stub: number;
  /** Parsing an app, per byte of its code. */
  parsePerByte: number;
}

const CYCLES_PER_INSTRUCTION = 1.5;

// Fitted to `npm run bench -- instructions`. The last four of each are estimates from the work involved.
const thumb: Costs = {
  chunk: { fixed: 11_000, perByte: 190 },
  frame: { fixed: 2_000, perByte: 20 },
  serve: { fixed: 12_000, perByte: 0 },
  command: 10_000,
  rareCommand: 45_000,
  reply: { fixed: 11_000, perByte: 160 },
  untilWrite: 21_000,
  timer: 7_000,
  step: 5_500,
  boot: 7_000_000,
  stub: 2_000_000,
  ascii: { received: 180, sent: 180 },
  sha256SetUp: 0,
  sha256PerByte: 160,
  flashRead: 20,
  crc32PerByte: 22,
  parsePerByte: 150,
};

const portable: Costs = {
  chunk: { fixed: 140_000, perByte: 210 },
  frame: { fixed: 470_000, perByte: 7_400 },
  serve: { fixed: 620_000, perByte: 0 },
  command: 110_000,
  rareCommand: 450_000,
  reply: { fixed: 62_000, perByte: 5_900 },
  untilWrite: 2_240_000,
  timer: 40_000,
  step: 5_500,
  boot: 11_500_000,
  stub: 3_000_000,
  ascii: { received: 113_000, sent: 48_000 },
  sha256SetUp: 0,
  sha256PerByte: 300,
  flashRead: 40_000,
  crc32PerByte: 195,
  parsePerByte: 150,
};

const thumbWithCrypto: Costs = { ...thumb, sha256PerByte: portable.sha256PerByte };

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
  ascii: { received: 38_000, sent: 15_000 },
  timer: 24_000,
  step: 9_000,
  boot: 50_000_000,
  stub: 5_000_000,
  sha256SetUp: 10_000_000,
  sha256PerByte: 77_000,
  flashRead: 22_000,
  crc32PerByte: 4_000,
  parsePerByte: 2_400,
};

/** In ASCII mode, a frame's bytes are its characters, and no CRC is worked out. */
export function costsOf(board: Board, mode: LineSettings["mode"] = "rtu"): Costs {
  const espruino = board.kernel !== "thumb" ? portable : board.sha256 ? thumbWithCrypto : thumb;
  const costs = board.engine === "espruino" ? espruino : jerryscript;
  if (mode === "rtu") return costs;
  const { chunk, reply, ascii } = costs;
  return {
    ...costs,
    chunk: { fixed: chunk.fixed, perByte: ascii.received },
    frame: { fixed: 0, perByte: 0 },
    reply: { fixed: reply.fixed, perByte: ascii.sent },
    untilWrite: chunk.fixed + costs.serve.fixed,
  };
}

export function costOf({ fixed, perByte }: Linear, bytes: number): number {
  return fixed + perByte * bytes;
}

export function instructionsToMs(board: Board, instructions: number): number {
  return (instructions * (board.cyclesPerInstruction ?? CYCLES_PER_INSTRUCTION)) / (board.clockMHz * 1000);
}

/** Milliseconds from the end of a full write frame until the board has it in flash. */
export function blockMs(board: Board, line: LineSettings): number {
  const costs = costsOf(board, line.mode);
  // The frame's last bytes may wait behind the chunk being handled and one more.
  const work = 2 * costOf(costs.chunk, 16) + costs.untilWrite;
  // A node that takes longer over a character than the wire does is still behind when the frame ends.
  const lagMs = instructionsToMs(board, costs.chunk.perByte) - characterMs(line);
  const { writeAlignment, wordWriteUs } = board.flash;
  // Where flash is programmed in whole pages, a block lies across two.
  const written = Math.max(Update.BlockSize, 2 * writeAlignment);
  return (
    Math.max(0, 2 * FrameSize.Largest * lagMs) +
    instructionsToMs(board, work) +
    (written / 4) * (wordWriteUs / 1000) +
    (board.serial.pollMs ?? 0)
  );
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
export function restartMs(board: Board, keyed: boolean, hasStub: boolean): number {
  const costs = costsOf(board);
  const extras = (keyed ? costs.sha256SetUp : 0) + (hasStub ? costs.stub : 0);
  return instructionsToMs(board, costs.boot + 40 * costs.flashRead + extras);
}
