import { boards } from "../../../boards/index.js";
import { getNumber, putNumber } from "../../../lib/update/frame.js";
import { DescriptorAt, DescriptorFlag } from "../../../lib/update/protocol.js";
import { decodeLabel } from "../image/image.js";
import { checkMsPerKiB } from "./costs.js";

/** What never changes about a node: its limits, and how fast it may be fed. */
export interface Descriptor {
  board: string;
  apiLevel: number;
  /** Absent on a node without a key. */
  keyId?: number;
  singleSlot: boolean;
  slotSize: number;
  pageSize: number;
  receiveQueue: number;
  deafWhileWriting: boolean;
  /** For one page. */
  eraseMs: number;
  /** From the end of a full write frame until it is in flash. */
  blockMs: number;
  /** For an image that has arrived, its signature included. */
  checkMsPerKiB: number;
  /** A start takes `restartMs`, and this for its image. */
  startMsPerKiB: number;
  restartMs: number;
  /** The pause that ends a frame for this node, where that is more than t3.5. */
  silenceMs: number;
}

const MOST_NAME_LENGTH = 24;
const MOST_SPEED_UP = 256 >> DescriptorFlag.StartSpeedUpShift;

export function encodeDescriptor(descriptor: Descriptor): Uint8Array {
  const name = new TextEncoder().encode(descriptor.board).subarray(0, MOST_NAME_LENGTH);
  const bytes = new Uint8Array(DescriptorAt.BoardName + name.length);
  const put = (at: DescriptorAt, size: number, value: number): void =>
    putNumber(bytes, at, size, Math.min(Math.ceil(value), 256 ** size - 1));
  const speedUp = Math.min(Math.floor(descriptor.checkMsPerKiB / descriptor.startMsPerKiB), MOST_SPEED_UP);
  put(DescriptorAt.Length, 1, bytes.length);
  put(DescriptorAt.ApiLevel, 1, descriptor.apiLevel);
  bytes[DescriptorAt.Flags] =
    (descriptor.keyId === undefined ? 0 : DescriptorFlag.Keyed) |
    (descriptor.singleSlot ? DescriptorFlag.SingleSlot : 0) |
    (descriptor.deafWhileWriting ? DescriptorFlag.DeafWhileWriting : 0) |
    ((speedUp - 1) << DescriptorFlag.StartSpeedUpShift);
  put(DescriptorAt.SlotSize, 3, descriptor.slotSize);
  put(DescriptorAt.PageShift, 1, Math.log2(descriptor.pageSize));
  put(DescriptorAt.KeyId, 4, descriptor.keyId ?? 0);
  put(DescriptorAt.QueueShift, 1, Math.floor(Math.log2(descriptor.receiveQueue)));
  put(DescriptorAt.EraseMs, 2, descriptor.eraseMs);
  put(DescriptorAt.BlockTime, 2, descriptor.blockMs * 10);
  put(DescriptorAt.CheckTime, 2, descriptor.checkMsPerKiB * 10);
  put(DescriptorAt.RestartMs, 2, descriptor.restartMs);
  put(DescriptorAt.SilenceMs, 1, descriptor.silenceMs);
  bytes.set(name, DescriptorAt.BoardName);
  return bytes;
}

/** For a keyed node whose resident is too old to say. */
function usualSpeedUp(name: string): number {
  const board = boards.find((one) => one.name === name);
  return board ? Math.floor(checkMsPerKiB(board, true) / checkMsPerKiB(board, false)) : 1;
}

export function decodeDescriptor(bytes: Uint8Array): Descriptor {
  const flags = bytes[DescriptorAt.Flags];
  const { name } = decodeLabel(bytes.subarray(DescriptorAt.BoardName, bytes[DescriptorAt.Length]));
  const checkMs = getNumber(bytes, DescriptorAt.CheckTime, 2) / 10;
  const speedUp = (flags >> DescriptorFlag.StartSpeedUpShift) + 1;
  return {
    board: name,
    apiLevel: bytes[DescriptorAt.ApiLevel],
    keyId: flags & DescriptorFlag.Keyed ? getNumber(bytes, DescriptorAt.KeyId, 4) : undefined,
    singleSlot: (flags & DescriptorFlag.SingleSlot) !== 0,
    slotSize: getNumber(bytes, DescriptorAt.SlotSize, 3),
    pageSize: 2 ** bytes[DescriptorAt.PageShift],
    receiveQueue: 2 ** bytes[DescriptorAt.QueueShift],
    deafWhileWriting: (flags & DescriptorFlag.DeafWhileWriting) !== 0,
    eraseMs: getNumber(bytes, DescriptorAt.EraseMs, 2),
    blockMs: getNumber(bytes, DescriptorAt.BlockTime, 2) / 10,
    checkMsPerKiB: checkMs,
    startMsPerKiB: checkMs / (speedUp === 1 && flags & DescriptorFlag.Keyed ? usualSpeedUp(name) : speedUp),
    restartMs: getNumber(bytes, DescriptorAt.RestartMs, 2),
    silenceMs: bytes[DescriptorAt.SilenceMs],
  };
}
