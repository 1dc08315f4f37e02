// Reads the two files that an emulated Raspberry Pi Pico runs: an engine's firmware, and the chip's boot ROM.
import { blockSize, decodeBlock, isUF2Block, UF2Flags } from "uf2";
import type { Board } from "../../../boards/board.js";
import { kalumaPico } from "../../../boards/kaluma-pico.js";
import { rp2040 } from "../../../boards/rp2040.js";
import { messageOf, UsageError } from "../../base/errors.js";
import { readUserFile } from "../../base/files.js";
import { viewOf } from "../../bus/frames/layout.js";
import { latin1 } from "../../base/text/format.js";
import { Code } from "./cpu.js";
import { MemoryMap } from "./memory.js";

/** The paths of the two files. */
export interface FirmwareFiles {
  /** Espruino or Kaluma for the Raspberry Pi Pico, as `.uf2`, `.bin` or `.elf`. */
  firmware?: string;
  /** The RP2040's, as `.elf` or `.bin`. */
  bootRom?: string;
}

export interface Firmware {
  code: Code;
  /** The built-in board that runs it. */
  board: Board;
  /** The address that the engine gives to the first byte of flash. */
  flashAddress: number;
}

interface Segment {
  address: number;
  bytes: Uint8Array;
}

const ENGINES = [
  { mark: rp2040.engineBoard, board: rp2040, flashAddress: MemoryMap.Flash as number },
  // Kaluma counts from the end of the room that it keeps for its own code.
  { mark: "Welcome to Kaluma", board: kalumaPico, flashAddress: -0xfc000 },
];

const WHERE_FIRMWARE =
  "get Kaluma 1.2 for the Pico from https://kaluma.io/download, or build Espruino's board RP2040_PICO " +
  "as https://github.com/espruino/Espruino/blob/master/README_Building.md says";
const WHERE_ROM = "get b1.elf from https://github.com/raspberrypi/pico-bootrom-rp2040/releases";

/** The second-stage bootloader comes first. */
const VECTOR_TABLE = 0x100;
/** RP2040 Datasheet, 2.8.3. */
const ROM_MAGIC = { at: 0x10, text: "Mu\x01" };

function uf2Segments(file: Uint8Array): Segment[] {
  const blocks = Array.from({ length: Math.ceil(file.length / blockSize) }, (_, index) =>
    decodeBlock(file.subarray(index * blockSize, (index + 1) * blockSize)),
  );
  if (blocks.length < blocks[0].totalBlocks) throw new Error("it is cut short");
  return blocks
    .filter(({ flags }) => !(flags & UF2Flags.notMainFlash))
    .map(({ flashAddress, payload }) => ({ address: flashAddress, bytes: payload }));
}

/** The loadable segments of a 32-bit little-endian file, at their physical addresses. */
function elfSegments(file: Uint8Array): Segment[] {
  const view = viewOf(file);
  const word = (at: number): number => view.getUint32(at, true);
  const headers = Array.from(
    { length: view.getUint16(44, true) },
    (_, index) => word(28) + index * view.getUint16(42, true),
  );
  return headers
    .filter((at) => word(at) === 1)
    .map((at) => {
      const end = word(at + 4) + word(at + 16);
      if (end > file.length) throw new Error("it is cut short");
      return { address: word(at + 12), bytes: file.subarray(word(at + 4), end) };
    });
}

/** What the file puts into the `size` bytes from `base` on, up to its last. */
function contentsOf(path: string, base: number, size: number): Uint8Array {
  const file = readUserFile(path);
  let segments = [{ address: base, bytes: file }];
  try {
    if (isUF2Block(file.subarray(0, blockSize))) segments = uf2Segments(file);
    else if (latin1(file.subarray(0, 5)) === "\x7fELF\x01") segments = elfSegments(file);
  } catch (error) {
    throw new UsageError(`${path} is damaged (${messageOf(error)})`);
  }
  const contents = new Uint8Array(size).fill(0xff);
  let end = 0;
  for (const { address, bytes } of segments) {
    if (address < base || address + bytes.length > base + size) continue;
    contents.set(bytes, address - base);
    end = Math.max(end, address - base + bytes.length);
  }
  return contents.slice(0, end);
}

function readRom(path: string | undefined): Uint8Array {
  if (path === undefined) throw new UsageError("an emulated chip needs its boot ROM too (--boot-rom)");
  const rom = new Uint8Array(MemoryMap.RomSize);
  rom.set(contentsOf(path, 0, rom.length));
  if (!latin1(rom).startsWith(ROM_MAGIC.text, ROM_MAGIC.at))
    throw new UsageError(`${path} is not the RP2040's boot ROM`);
  return rom;
}

function readEngine(path: string | undefined): (typeof ENGINES)[number] & { image: Uint8Array } {
  if (path === undefined) throw new UsageError("an emulated chip needs its firmware too (--firmware)");
  const image = contentsOf(path, MemoryMap.Flash, MemoryMap.FlashSize);
  const stack = image.length > 2 * VECTOR_TABLE ? viewOf(image).getUint32(VECTOR_TABLE, true) : 0;
  if (stack <= MemoryMap.Sram || stack > MemoryMap.Sram + MemoryMap.SramSize)
    throw new UsageError(`${path} is not firmware for an RP2040`);
  const text = Buffer.from(image);
  const engine = ENGINES.find(({ mark }) => text.includes(mark));
  if (!engine) throw new UsageError(`${path} is neither Espruino nor Kaluma for the Raspberry Pi Pico`);
  return { ...engine, image };
}

/** Adds to an error where the right file is to be had. */
function advising<Value>(advice: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${error.message}; ${advice}`) : error;
  }
}

/** Translating takes seconds, so simulations of the same firmware share the work. */
let last: Code | undefined;

export function loadFirmware(files: FirmwareFiles): Firmware {
  const { image, board, flashAddress } = advising(WHERE_FIRMWARE, () => readEngine(files.firmware));
  const rom = advising(WHERE_ROM, () => readRom(files.bootRom));
  if (!last || Buffer.compare(last.firmware, image) || Buffer.compare(last.rom, rom))
    last = new Code(rom, image);
  return { code: last, board, flashAddress };
}
