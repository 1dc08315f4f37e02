// Kaluma's `storage` (storage.c and storage.js): one item in each page of flash, which is used once between erases.
import type { FlashRegion } from "../../../boards/board.js";
import { Kaluma } from "../../../lib/resident/kaluma.js";
import type { Machine } from "../machine.js";
import type { NorFlash } from "../nor-flash.js";
import { checked, systemError } from "./kaluma-errors.js";

const enum Status {
  Removed = 0x00,
  Used = 0xf0,
  Empty = 0xff,
}

const enum SlotAt {
  Status,
  KeyLength,
  ValueLength,
  Key,
}

const SECTORS = 4;
const SLOTS = Array.from(
  { length: (SECTORS * Kaluma.SectorSize) / Kaluma.PageSize },
  (_, at) => at * Kaluma.PageSize,
);

interface Item {
  address: number;
  key: string;
  value: string;
}

/** The first sectors of Kaluma's flash, in front of the program. */
export const keyValueRegion = (program: FlashRegion): FlashRegion => ({
  ...program,
  address: 0,
  pages: SECTORS,
});

export function storageModule(machine: Machine, flash: NorFlash): object {
  const slotAt = (address: number): Uint8Array => flash.view(address, Kaluma.PageSize);
  const withStatus = (status: Status): number[] => SLOTS.filter((at) => slotAt(at)[SlotAt.Status] === status);
  const find = (key: string): Item | undefined => items().find((item) => item.key === key);

  function items(): Item[] {
    machine.spend(machine.costs.step);
    const decoder = new TextDecoder();
    return withStatus(Status.Used).map((address) => {
      const slot = slotAt(address);
      const valueAt = SlotAt.Key + slot[SlotAt.KeyLength];
      const key = decoder.decode(slot.subarray(SlotAt.Key, valueAt));
      return {
        address,
        key,
        value: decoder.decode(slot.subarray(valueAt, valueAt + slot[SlotAt.ValueLength])),
      };
    });
  }

  function program(address: number, bytes: number[]): void {
    const slot = new Uint8Array(Kaluma.PageSize).fill(0xff);
    slot.set(bytes);
    machine.writeFlash(address, slot, flash);
  }

  function remove(key: string): void {
    const item = find(key);
    if (item) program(item.address, [Status.Removed]);
  }

  /** False if no slot is empty. The old value is gone even then. */
  function put(key: string, value: string): boolean {
    const [keyBytes, valueBytes] = [key, value].map((text) => new TextEncoder().encode(text));
    if (SlotAt.Key + keyBytes.length + valueBytes.length > Kaluma.PageSize)
      throw systemError("Data too long");
    remove(key);
    const [address] = withStatus(Status.Empty);
    if (address === undefined) return false;
    program(address, [Status.Used, keyBytes.length, valueBytes.length, ...keyBytes, ...valueBytes]);
    return true;
  }

  function clear(): void {
    for (let sector = 0; sector < SECTORS; sector++) machine.eraseFlash(sector * Kaluma.SectorSize, flash);
  }

  /** The items are only in RAM meanwhile, so a power cut here loses them. */
  function sweep(): void {
    const kept = items();
    clear();
    for (const { key, value } of kept) put(key, value);
  }

  return {
    setItem(key: string, value: string) {
      if (put(checked("string", "key", key), checked("string", "value", value))) return;
      sweep();
      if (!put(key, value)) throw systemError("Storage full");
    },
    getItem: (key: string) => find(checked("string", "key", key))?.value ?? null,
    removeItem: (key: string) => remove(checked("string", "key", key)),
    clear,
    key: (index: number) => items()[Math.trunc(checked("number", "index", index))]?.key ?? null,
    get length() {
      return items().length;
    },
  };
}
