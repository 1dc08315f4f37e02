// Finds what a node can copy from its running image in place of being sent it. The host does not have that image:
// it asks for checksums of its pieces, and looks for the same checksums at every offset of the new one.
import { getNumber } from "../../../lib/update/frame.js";
import { Command, type SlotChoice, Update } from "../../../lib/update/protocol.js";
import { crc32 } from "../../build/image/image.js";
import type { UpdateClient } from "./client.js";
import { field, type Identity } from "./commands.js";

/** `count` blocks from `block` on are what the running image has from `source` on. */
export interface Copy {
  block: number;
  count: number;
  source: number;
}

/** Checksums of `count` pieces of `size` bytes, from `offset` on. */
export type Checksums = (offset: number, size: number, count: number) => Promise<number[]>;

/** Every update pays for these checksums, whether or not anything matches. More would find smaller runs. */
const PIECES = 40;
/** A piece at the edge of a change is looked at again in this many parts. */
const PARTS = 8;
const LEAST_PIECE = 128;

export function checksumsOf(client: UpdateClient, node: Identity, slot: SlotChoice): Checksums {
  return async (offset, size, count) => {
    const body = [Command.Checksums, slot, ...field(3, offset), ...field(3, size), count];
    const workMs = (node.checkMsPerKiB * size * count) / 1024 + (count * node.blockMs) / 2;
    const data = await client.askPermitted(node, body, { workMs, expect: 4 * count });
    return Array.from({ length: count }, (_, index) => getNumber(data, 4 * index, 4));
  };
}

/** For each checksum of `size` bytes in the image, the offsets that have it. */
function indexWindows(image: Uint8Array, size: number): Map<number, number[]> {
  // A CRC is linear, so sliding the window is a step for the byte that enters and a constant for the one that leaves.
  const zeros = new Uint8Array(size);
  const step = Array.from({ length: 256 }, (_, byte) => crc32(Uint8Array.of(byte ^ 0xff)) ^ 0xff000000);
  const leaving = Array.from(
    { length: 256 },
    (_, byte) => crc32(Uint8Array.of(byte, ...zeros)) ^ crc32(zeros),
  );
  const index = new Map<number, number[]>();
  let crc = crc32(image.subarray(0, size));
  for (let at = 0; at + size <= image.length; at++) {
    const offsets = index.get(crc) ?? [];
    offsets.push(at);
    index.set(crc, offsets);
    const extended = ~(step[(~crc ^ image[at + size]) & 0xff] ^ (~crc >>> 8));
    crc = (extended ^ leaving[image[at]]) >>> 0;
  }
  return index;
}

/** Plans the copies for one running image. A false match is caught by the image's own checksum. */
export async function planCopies(image: Uint8Array, slotSize: number, checksums: Checksums): Promise<Copy[]> {
  // The old image is taken to be not much longer than the new.
  const span = Math.min(slotSize, Math.ceil(image.length * 1.25));
  const size = Math.max(LEAST_PIECE, Math.ceil(span / PIECES / PARTS) * PARTS);
  /** By distance from new offset to old, the bytes of the image that are known to lie that far away. */
  const known = new Map<number, Uint8Array>();
  const indexes = new Map<number, Map<number, number[]>>();

  async function match(offset: number, length: number, count: number): Promise<boolean[]> {
    const index = indexes.get(length) ?? indexWindows(image, length);
    indexes.set(length, index);
    return (await checksums(offset, length, count)).map((checksum, piece) => {
      const source = offset + piece * length;
      // Text that repeats matches in many places; those that carry on a known run are the useful ones.
      const places = index.get(checksum) ?? [];
      const continued = places.filter((at) => known.has(source - at));
      for (const at of continued.length > 0 ? continued : places.slice(0, 4)) {
        known.set(
          source - at,
          (known.get(source - at) ?? new Uint8Array(image.length)).fill(1, at, at + length),
        );
      }
      return places.length > 0;
    });
  }

  const matched = await match(0, size, Math.floor(span / size));
  for (let piece = 0; piece < matched.length; piece++) {
    if (!matched[piece] && (matched[piece - 1] || matched[piece + 1]))
      await match(piece * size, size / PARTS, PARTS);
  }
  return joinBlocks(image.length, known);
}

function joinBlocks(length: number, known: ReadonlyMap<number, Uint8Array>): Copy[] {
  const copies: Copy[] = [];
  for (let block = 0, offset = 0; offset < length; block++, offset += Update.BlockSize) {
    const covers = (distance: number): boolean =>
      !known
        .get(distance)
        ?.subarray(offset, offset + Update.BlockSize)
        .includes(0);
    const last = copies.at(-1);
    const isAdjacent = last && last.block + last.count === block && last.count < Update.MostBlocksPerCopy;
    if (isAdjacent && covers(last.source - last.block * Update.BlockSize)) {
      last.count++;
      continue;
    }
    const distance = [...known.keys()].find(covers);
    if (distance !== undefined) copies.push({ block, count: 1, source: offset + distance });
  }
  return copies;
}
